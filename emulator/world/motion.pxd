cimport cython
from libc cimport math

from emulator.world.collisions cimport Collisions
from emulator.world.motion_core cimport Agenda, length, point
from emulator.world.paths cimport Leg, Paths

cdef object rect
cdef double inf
cdef int COMMAND, MOTION, CONTACT

@cython.final
cdef class Motion:
    cdef readonly Paths paths
    cdef readonly Collisions collisions
    cdef readonly dict routes
    cdef readonly list set_off
    cdef readonly long long stops
    cdef public double fastest
    cdef Agenda _agenda
    cdef double _step, _followed, _width, _height
    cdef bint _steered, _torus
    cdef object _host, _follow
    cdef dict _commands
    cdef list _planned, _crashed

    @cython.locals(reaction=double, since=double, until=double, step=double)
    cpdef double command(
        self, agent, double vx, double vy, double turn, double seconds, double now
    ) except? -1
    @cython.locals(
        agenda=Agenda, collisions=Collisions, time=double, rank=int, agent=int,
        number=cython.longlong, other=int, stops=bint, other_stops=bint,
    )
    cpdef advance(self, double now)
    @cython.locals(agent=Py_ssize_t)
    cpdef list points(self, agents, double now)
    @cython.locals(agent=Py_ssize_t)
    cpdef list headings(self, agents, double now)
    @cython.locals(here=cython.doublecomplex)
    cpdef list offsets(self, Py_ssize_t agent, others, double now)
    @cython.locals(here=cython.doublecomplex)
    cpdef list distances(self, Py_ssize_t agent, others, double now)
    @cython.locals(way=cython.doublecomplex)
    cdef double complex _way(self, double complex here, Py_ssize_t agent, double now)
    @cython.locals(
        turn=double, until=double, velocity=cython.doublecomplex, ahead=cython.doublecomplex
    )
    cdef _obey(self, int agent, double now, long long number)
    cdef _go_on(self, int agent, double now, long long number)
    @cython.locals(leg=Leg)
    cdef _travel(self, int agent, double now)
    @cython.locals(leg=Leg)
    cdef _stop(self, int agent, double now)
    @cython.locals(leg=Leg)
    cdef _begin(self, int agent, double now, double complex velocity, double turn)
