"""Puts an object file into this process with LLVM's linker, which loads ten times as fast as Numba."""

import struct
from contextlib import suppress
from functools import cache
from typing import Any

from llvmlite import binding

_ELF, _MACH_O = b"\x7fELF\x02\x01", b"\xcf\xfa\xed\xfe"
_ELF_SYMBOLS = _MACH_O_SYMBOLS = 2


@cache
def processor() -> tuple[str, str, str]:
    features = ""
    with suppress(RuntimeError):  # Some systems do not list them.
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def target_machine() -> Any:
    """LLVM's settings for code made at run time: it reaches any address, and on Windows it is ELF too."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, name, features = processor()
    return binding.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


@cache
def _engine() -> Any:
    return binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())


def linked(object_file: bytes, entry: str) -> int:
    """The address of `entry`, or 0 if this process lacks a symbol, for which LLVM would end it."""
    engine, needed = _engine(), undefined_symbols(object_file)
    if needed is None or not all(map(binding.address_of_symbol, needed)):
        return 0
    if not engine.get_function_address(entry):
        engine.add_object_file(binding.ObjectFileRef.from_data(object_file))
    return int(engine.get_function_address(entry))


def undefined_symbols(data: bytes) -> set[str] | None:
    """By their names in C, or None if the format is unknown.

    Only the object file has them all: code generation adds such calls as `memset`, `log` and `__chkstk`.
    """
    if data.startswith(_ELF):
        first, size, count = struct.unpack_from("<Q10xHH", data, 40)
        sections = [struct.unpack_from("<4xI16xQQI", data, first + size * index) for index in range(count)]
        _, start, length, strings = next(each for each in sections if each[0] == _ELF_SYMBOLS)
        layout, names = "<I2xH16x", sections[strings][1]
    elif data.startswith(_MACH_O):
        at = 32
        while (command := struct.unpack_from("<5I", data, at))[0] != _MACH_O_SYMBOLS:
            at += command[1]
        # Every name has an underscore before it.
        layout, start, length, names = "<IxB10x", command[2], 16 * command[3], command[4] + 1
    else:
        return None
    symbols = struct.iter_unpack(layout, data[start : start + length])
    places = [names + name for name, section in symbols if name and not section]
    return {data[place : data.index(0, place)].decode() for place in places}
