cimport cython
from libc cimport math

from emulator.world.motion_core cimport length, write_row

cdef object rect

@cython.final
cdef class Leg:
    cdef readonly double complex place, velocity
    cdef readonly double since, speed, heading, turn
    cdef long long number, earlier

    cdef void become(
        self, double since, double complex place, double complex velocity, double heading,
        double turn,
    ) noexcept
    @cython.locals(
        elapsed=double, half=double, swing=cython.doublecomplex, chord=cython.doublecomplex
    )
    cpdef (double complex, double complex) follow(self, double now)
    cpdef double facing(self, double now) noexcept

@cython.final
cdef class Paths:
    cdef readonly list legs
    cdef bytearray _bytes
    cdef object _table
    cdef list _past
    cdef long long _ended, _forgotten

    @cython.locals(leg=Leg, old=Leg, kept=Py_ssize_t)
    cpdef begin(
        self, Py_ssize_t agent, double now, double complex velocity, double heading, double turn
    )
    @cython.locals(leg=Leg)
    cpdef Leg leg(self, Py_ssize_t agent, double now)
    @cython.locals(leg=Leg)
    cdef _table_at(self, double now)
