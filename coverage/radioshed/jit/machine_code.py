"""From LLVM's code to this CPU's, and calling that. It needs llvmlite, and not numba."""

import ctypes
import os
import pkgutil
import struct
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding as llvm

ENTRY = "radioshed_entry"  # int32 entry(void *words): 0 if all went well


class Code(NamedTuple):
    binary: bytes  # an object file
    # In the letters of `struct`, one for each word. The results overwrite the arguments.
    arguments: str
    results: str
    tuple_class: str  # of the results, as module:name; empty if they are no tuple
    needs: list[str]  # functions that it calls and does not hold


@cache
def target() -> tuple[str, str, str]:
    """The platform, the CPU and its features. A CPU that is named has only its own features."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell them on every system.
            features = ""
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features


def has_wide_shuffles() -> bool:
    return "+avx512f" in target()[2].split(",")


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = target()
    platform = llvm.Target.from_triple(triple)
    reloc = {"x86": "static", "ppc": "pic"}.get(platform.name[:3], "default")
    return platform.create_target_machine(name, features, 3, reloc, "jitdefault", jit=True)


def optimised(sources: list[str]) -> Any:
    """One module, of which only the entry is left."""
    machine, whole = _machine(), llvm.parse_assembly("")
    whole.triple, whole.data_layout = target()[0], str(machine.target_data)
    for source in sources:
        if "numba.dynamic.globals" in source:
            raise TypeError("a kernel may hold no address of this process, such as a large array's")
        module = llvm.parse_assembly(source)
        module.triple, module.data_layout = whole.triple, whole.data_layout
        for function in module.functions:
            if not function.is_declaration and function.linkage.name != "internal":
                function.linkage = "weak_odr"  # Several may hold the same one.
        whole.link_in(module)
    for value in (*whole.functions, *whole.global_variables):
        if not value.is_declaration:
            value.linkage = "external" if value.name == ENTRY else "internal"
    whole.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(whole, passes)
    return whole


def assembled(module: Any) -> tuple[bytes, list[str]]:
    """The object file, and what it needs."""
    values = (*module.functions, *module.global_variables)
    declared = (value.name for value in values if value.is_declaration)
    return _machine().emit_object(module), [n for n in declared if not n.startswith("llvm.")]


def _engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())


@cache
def _open_own_symbols() -> None:
    """LLVM sees the process's symbols once it has made an engine."""
    _engine()


def stands_alone(code: Code) -> bool:
    """Whether the process has all that it needs. If not, LLVM would abort on loading it."""
    _open_own_symbols()
    return all(map(llvm.address_of_symbol, code.needs))


def loaded(code: Code) -> Callable[[list[Any]], Any]:
    """A function of the arguments' words."""
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.binary))
    engine.finalize_object()
    entry: Any = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)(
        engine.get_function_address(ENTRY)
    )
    entry.engine = engine  # It owns the memory of the code.
    room = ctypes.c_int64 * max(len(code.arguments), len(code.results), 1)
    pack = struct.Struct("=" + code.arguments.replace("?", "?7x")).pack_into
    unpack = struct.Struct("=" + code.results.replace("?", "?7x")).unpack_from
    kind = pkgutil.resolve_name(code.tuple_class) if code.tuple_class else None

    def call(words: list[Any]) -> Any:
        pack(memory := room(), 0, *words)
        if entry(memory):
            raise RuntimeError("a kernel raised an exception")
        results = unpack(memory)
        if kind is not None:
            return tuple.__new__(kind, results)
        return results[0] if results else None

    return call
