cimport cython
from libc cimport math

from emulator.core.draws cimport Draws

cdef double tau

@cython.final
cdef class Errors:
    cdef Draws _draws
    cdef double _angle, _radius
    cdef bint _has_spare

    @cython.locals(first=double, second=double, normal=double)
    cpdef double draw(self, double deviation) except? -1
    @cython.locals(_=Py_ssize_t)
    cpdef list take(self, double deviation, Py_ssize_t count)
    @cython.locals(index=Py_ssize_t, length=double, error=double)
    cpdef list blur(self, double deviation, list lengths)

@cython.locals(
    readings=list, index=Py_ssize_t, way=cython.doublecomplex, heading=double, error=double,
    angle=double,
)
cpdef list bearings(list offsets, list headings, list errors)
