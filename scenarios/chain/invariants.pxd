cimport cython

from emulator.invariants cimport Invariant


cdef class ExactlyOnceInOrder(Invariant):
    cdef readonly long long deliveries
    cdef dict _last, _crashes, _highest_in_past_lives

    cpdef check(self, swarm, agent, name, value)


cdef class EachSweepOnce(Invariant):
    cdef object _last

    @cython.locals(applied=dict)
    cpdef check(self, swarm, agent, name, value)


cdef class SenseBeforeMove(Invariant):
    cdef object _sensing_pass, _set_off_at
    cdef dict _front

    cpdef check(self, swarm, agent, name, value)
