"""A result as one self-contained web page."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from itertools import islice

from _mk_support.messages import printable
from matroid_kernel.disk import StrPath, write_atomically
from matroid_kernel.report.figures import choice_rows
from reductions import QuotaFill, Result, summarize
from reductions.market import data_of

_MOST_ROWS = 5_000
_MOST_CHOICES = 15
_DEEPEST_INDENT = 12

_STYLE = """
:root { color-scheme: light dark; --bar: #3b7dbd; --full: #c7622b; --faint: #8884; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2rem; font-size: 1.15rem; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; padding: .15rem .6rem .15rem 0; overflow-wrap: anywhere; }
thead th, .list td { border-bottom: 1px solid var(--faint); }
tbody th { font-weight: normal; width: 38%; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; width: 7rem; }
.track { background: var(--faint); border-radius: 2px; min-width: 5rem; }
.bar { background: var(--bar); height: .9rem; border-radius: 2px; print-color-adjust: exact; }
.bar.full { background: var(--full); }
.quiet { opacity: .7; }
"""


def write_report(result: Result, path: StrPath) -> None:
    """Write an HTML page with charts of the choices obtained and of the quotas' fill. It loads nothing from outside."""
    write_atomically(path, _page(result))


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _page(result: Result) -> str:
    summary, data = summarize(result), data_of(result.market)
    choices = choice_rows(summary.choice_counts, _MOST_CHOICES)
    unplaced = summary.unplaced
    largest = max([1, len(unplaced), *(count for _, count in choices)])
    bars = [_bar(label, f"{count:,}", count / largest) for label, count in choices]
    bars.append(_bar("unplaced", f"{len(unplaced):,}", len(unplaced) / largest, marked=True))
    parts = [
        f"<h1>{_text(result)}</h1>",
        f"<p class=quiet>A stable matching by {_text(result.algorithm)} of {_text(data.describe())}.</p>",
        *(f"<p class=quiet>Note: {_text(notice)}</p>" for notice in result.market.notices),
        f"<h2>Choices obtained</h2><table><tbody>{''.join(bars)}</tbody></table>",
        f"<h2>Unplaced ({len(unplaced):,})</h2>",
        f"<p>{', '.join(map(_text, unplaced[:_MOST_ROWS])) or 'Nobody.'}</p>{_rest(len(unplaced))}",
        _quota_tree(data.firms.word, summary.firm_quotas),
        _quota_tree(data.workers.word, summary.worker_quotas),
        f"<h2>Placed ({result.size:,})</h2><table class=list><thead><tr><th>{data.workers.word}</th>"
        f"<th>{data.model.partner or data.firms.word}</th><th class=number>choice</th></tr></thead><tbody>",
        *(
            f"<tr><td>{_text(worker)}</td><td>{_text(partner)}</td><td class=number>{choice}</td></tr>"
            for (worker, partner), choice in islice(zip(result.pairs, summary.choices), _MOST_ROWS)
        ),
        f"</tbody></table>{_rest(result.size)}",
    ]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Stable matching: {result.size:,} placed</title><style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _bar(label: str, value: str, share: float, *, depth: int = 0, marked: bool = False) -> str:
    classes = "bar full" if marked else "bar"
    return (
        f'<tr><th scope=row style="padding-left:{1.2 * min(depth, _DEEPEST_INDENT):g}rem">{_text(label)}</th>'
        f'<td><div class=track><div class="{classes}" style="width:{share:.1%}"></div></div></td>'
        f"<td class=number>{value}</td></tr>\n"
    )


def _quota_bar(quota: QuotaFill) -> str:
    if quota.limit is None:
        return _bar(quota.name, f"{quota.held:,}, no limit", 0, depth=quota.depth)
    fill = f"{quota.held:,} of {quota.limit:,}"
    if quota.is_full:
        return _bar(quota.name, f"full: {fill}", 1, depth=quota.depth, marked=True)
    return _bar(quota.name, fill, quota.held / quota.limit, depth=quota.depth)


def _quota_tree(word: str, quotas: Sequence[QuotaFill]) -> str:
    if not quotas:
        return ""
    bars = map(_quota_bar, quotas[:_MOST_ROWS])
    full = sum(quota.is_full for quota in quotas)
    title = f"<h2>Quotas on the {word}s' side ({full:,} of {len(quotas):,} full)</h2>"
    return f"{title}<table><tbody>{''.join(bars)}</tbody></table>{_rest(len(quotas))}"


def _rest(total: int) -> str:
    return f"<p class=quiet>The first {_MOST_ROWS:,} of {total:,} are shown.</p>" if total > _MOST_ROWS else ""
