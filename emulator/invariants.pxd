cdef class Invariant:
    cpdef check(self, swarm, agent, name, value)
