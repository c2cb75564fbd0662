cimport cython
from libc cimport math

from emulator.world.motion_core cimport Agenda, length, point
from emulator.world.paths cimport Leg, Paths

cdef double inf
cdef int SURVEY, CONTACT

@cython.locals(root=double)
cdef double _time_to_close(double spare, double rate, double bend) except? -1
cdef double _bend(Leg leg, double complex velocity) noexcept
cdef double _most_lost(Leg leg, double now, double ahead) noexcept

@cython.final
cdef class Collisions:
    cdef readonly double skin, least_gap
    cdef Paths _paths
    cdef Agenda _agenda
    cdef list _legs, _near, _near_walls, _numbers
    cdef object _space, _present, _walls
    cdef bint _torus
    cdef double _radius, _width, _height, _least_margin, _most_margin, _margin
    cdef double _floor, _since, _fastest, _due
    cdef long long _surveyed

    @cython.locals(least=double)
    cdef _note(self, double gap)
    @cython.locals(
        leg=Leg, other_leg=Leg, near=list, other=int, ahead=double, of_note=double, own=double,
        reach=double, way=cython.doublecomplex,
    )
    cpdef bint replanned(self, int agent, double now) except -1
    cdef _plan_survey(self, double now, double fastest)
    @cython.locals(near=list, agent=int, other=int)
    cpdef survey(self, double now, long long number)
    @cython.locals(leg=Leg, other_leg=Leg)
    cpdef (bint, bint) look(self, int agent, int other, double now, long long number)
    @cython.locals(
        leg=Leg, other_leg=Leg, place=cython.doublecomplex, velocity=cython.doublecomplex,
        there=cython.doublecomplex, other_velocity=cython.doublecomplex,
        offset=cython.doublecomplex, moves=bint, other_moves=bint, skin=double, apart=double,
        gap=double, floor=double, bend=double, other_bend=double, x=double, y=double, rate=double,
        other_rate=double, rounding=double, parting=double, wait=double, when=double, least=double,
    )
    cdef (bint, bint) _foresee(self, int agent, int other, double now, bint act)
