"""Signals as CSV, in the columns that `soft8261 replay` reads."""

from .events import Sample

HEADER = "time_s,vdd_v,vm_v,current_a,temp_c,co,do\n"
_LEAST_LOAD_A = 0.003


def row(sample: Sample, is_board: bool = True) -> str:
    time_s, vdd_v, vm_v, current_a, co, do, temp_c = sample
    if is_board and do and not co and vm_v > 0 and abs(current_a or 0) < _LEAST_LOAD_A:
        vm_v = 0  # it is the VM bridge's leakage, which a bare chip would take for a load
    degrees = "" if temp_c is None else f"{temp_c:.2f}"
    return f"{time_s:.6f},{vdd_v:.6f},{vm_v:.6f},{current_a:.6f},{degrees},{co:d},{do:d}\n"
