cimport cython
from cpython.object cimport PyObject

from emulator.core.station cimport Station

cdef struct Entry:
    double time
    PyObject* wake


@cython.final
cdef class Wake:
    cdef readonly double time
    cdef public object task
    cdef readonly Station sleeper
    cdef readonly long long counter
    cdef readonly bint for_mail


@cython.final
cdef class Wakes:
    cdef Entry* _heap
    cdef Py_ssize_t _size, _room
    cpdef Wake add(self, double time, Station sleeper, long long counter, task, bint for_mail)
    cpdef move(self, Wake wake, double time)
    cpdef Wake first(self)
