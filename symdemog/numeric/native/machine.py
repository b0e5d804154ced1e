"""LLVM, which is imported only when something is first compiled; and the threads that may be used."""

import ctypes
import os
from functools import cache
from typing import Any

from symdemog.errors import InputError, quoted


@cache
def _llvm() -> Any:
    """None where it is missing, or the machine forbids generated code."""
    try:
        from llvmlite import binding

        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        binding.check_jit_execution()
    except (ImportError, OSError, RuntimeError):
        return None
    return binding


def is_wanted() -> bool:
    return os.environ.get("SYMDEMOG_COMPILE", "1") != "0"


def is_loaded() -> bool:
    return bool(_llvm.cache_info().currsize)


def is_available() -> bool:
    return _llvm() is not None


def lanes() -> int:
    """How many doubles to take at a time: those of one register."""
    features = _features()
    return 8 if "+avx512f" in features else 4


def _features() -> str:
    try:
        return str(_llvm().get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


def compiled(assembly: str, function: str, pointers: int, numbers: int) -> Any:
    """A function of some pointers and then some whole numbers. Calling it releases the GIL."""
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=_features(), opt=2, jit=True
    )
    context = llvm.create_context()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(assembly, context), machine)
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * pointers, *[ctypes.c_int64] * numbers)
    result: Any = signature(engine.get_function_address(function))
    result.engine = engine  # which owns the code
    return result


def threads() -> int:
    """One for each core that this process may use, unless SYMDEMOG_THREADS says fewer."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    limit = os.environ.get("SYMDEMOG_THREADS", "").strip()
    if limit and not (limit.isdecimal() and int(limit[:9])):
        raise InputError(f"SYMDEMOG_THREADS must be a whole number from 1, not {quoted(limit)}.")
    return min(cores, int(limit[:9])) if limit else cores
