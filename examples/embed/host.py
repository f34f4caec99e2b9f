"""Drops the ball from three heights through ctypes. The argument is the path of libverge.so."""

import ctypes
import sys


def main() -> None:
    verge = ctypes.CDLL(sys.argv[1])
    verge.verge_create.restype = ctypes.c_void_p
    verge.verge_message.restype = ctypes.c_char_p
    sim = ctypes.c_void_p(verge.verge_create())

    def check(status: int) -> None:
        if status < 0:
            raise RuntimeError(verge.verge_message(sim).decode())

    try:
        check(verge.verge_open(sim, b"ball"))
        for height in (1, 5, 10):
            impact = ctypes.c_double()
            check(verge.verge_reset(sim))
            check(verge.verge_set_parameter(sim, b"height", ctypes.c_double(height)))
            check(verge.verge_run_until(sim, ctypes.c_double(2)))
            check(verge.verge_measure(sim, b"first_impact", ctypes.byref(impact)))
            print(f"from {height} m: {impact.value:.6f} s")
    finally:
        verge.verge_destroy(sim)


if __name__ == "__main__":
    main()
