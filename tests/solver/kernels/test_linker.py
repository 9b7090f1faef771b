import pytest
from llvmlite import binding

from solver.kernels import linker

# Only `elsewhere` is declared. Code generation adds the other calls, and a stack probe on Windows.
PROGRAM = """
declare void @elsewhere(ptr)
declare double @llvm.log.f64(double)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
define double @entry(double %x, i64 %size) {
  %frame = alloca [20000 x i8]
  call void @llvm.memset.p0.i64(ptr %frame, i8 1, i64 %size, i1 false)
  call void @elsewhere(ptr %frame)
  %y = call double @llvm.log.f64(double %x)
  ret double %y
}
"""


def object_file(triple):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machine = binding.Target.from_triple(triple).create_target_machine(jit=True)
    return machine.emit_object(binding.parse_assembly(PROGRAM))


@pytest.mark.parametrize(
    ("triple", "probe"),
    [
        ("x86_64-unknown-linux-gnu", set()),
        ("aarch64-unknown-linux-gnu", set()),
        ("x86_64-apple-darwin", set()),
        ("arm64-apple-darwin", set()),
        ("x86_64-pc-windows-msvc-elf", {"__chkstk"}),
    ],
)
def test_every_call_out_of_an_object_file_is_found_on_each_platform(triple, probe):
    assert linker.undefined_symbols(object_file(triple)) == {"elsewhere", "log", "memset"} | probe


def test_an_object_file_of_another_format_is_not_linked():
    assert linker.linked(b"\x64\x86" + bytes(100), "entry") == 0
