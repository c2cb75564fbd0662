cimport cython
from libc cimport math

from emulator.world.motion_core cimport length, point

cdef object rect, _write_row
cdef Py_ssize_t _ROW_BYTES

@cython.final
cdef class Leg:
    cdef readonly double complex place, velocity
    cdef readonly double since, speed, heading, turn
    cdef long long number

    @cython.locals(elapsed=double, half=double, swing=cython.doublecomplex, chord=cython.doublecomplex)
    cpdef (double complex, double complex) follow(self, double now)
    cpdef double facing(self, double now) noexcept

@cython.locals(leg=Leg)
cpdef Leg new_leg(double since, double complex place, double complex velocity, double heading, double turn)

@cython.final
cdef class Paths:
    cdef readonly list legs
    cdef object _table, _rows
    cdef dict _past

    cpdef begin(self, Py_ssize_t agent, Leg leg)
    @cython.locals(leg=Leg)
    cpdef Leg leg(self, Py_ssize_t agent, double now)

cdef _write(rows, Py_ssize_t agent, Leg leg)
