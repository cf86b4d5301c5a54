const plain = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().trim();
const wanted = plain(this.value), found = document.getElementById('found');
const nameOf = (row) => plain(row.cells[0].textContent);
const rows = [...document.querySelectorAll('#people tbody tr')].filter((row) => wanted && nameOf(row).includes(wanted));
rows.sort((one, other) => nameOf(one).length - nameOf(other).length);
const lines = rows.slice(0, 8).map((row) => {
  const [name, place, why] = [...row.cells].map((cell) => cell.textContent);
  return name + ': ' + place + (why ? '. ' + why + '.' : '.');
});
if (wanted && !rows.length) lines.push('Nobody has that name.');
found.replaceChildren(...lines.map((line) => Object.assign(document.createElement('p'), {textContent: line})));
