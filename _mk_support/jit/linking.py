"""All that is asked of llvmlite when stored code is run: which processor this is, and an address for an object file."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache

from _mk_support.jit import interrupts
from _mk_support.jit.store import MachineCode

_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "BOUNDSCHECK")

_engines: list[object] = []  # the code lives as long as its engine


def has_loaded() -> bool:
    return bool(_engines)


def chosen_processor() -> tuple[str | None, str | None]:
    """The name and the features that the environment asks for. numba takes what is missing from the host."""
    name = os.environ.get("NUMBA_CPU_NAME")
    return name, os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else None)


@cache
def processor() -> str:
    """What numba compiles for."""
    import llvmlite
    from llvmlite import binding

    name, features = chosen_processor()
    if name is None:
        name = binding.get_host_cpu_name()
    if features is None:
        with suppress(RuntimeError):  # some platforms do not tell their features
            features = binding.get_host_cpu_features().flatten()
    settings = [os.environ.get(f"NUMBA_{setting}") for setting in _SETTINGS]
    return repr((llvmlite.__version__, binding.get_process_triple(), name, features, settings))


@cache
def declare_symbols() -> None:
    from llvmlite import binding

    for name, address in interrupts.symbols().items():
        binding.add_symbol(name, address)


def load(code: MachineCode) -> int:
    """The address of the code's entry."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    declare_symbols()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    entry = int(engine.get_function_address(code.symbol))
    runner = int(engine.get_function_address(interrupts.RUN_SYMBOL))
    if not entry or not runner:
        raise RuntimeError("the loaded code has no entry")
    _engines.append(engine)
    interrupts.use_runner(runner)
    return entry
