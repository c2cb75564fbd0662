cimport cython


cdef class ChainPlace:
    cdef public object contacts, left, right, hop, size, campaign, _election
    cdef public bint _void
    cdef readonly object _node, _link
    cdef object _receive
    cdef list _inbox
    cdef bint _link_is_due

    @cython.locals(letter=tuple)
    cpdef _pick(self, peer, kind)
    @cython.locals(deadline=double, wait=double)
    cpdef _next(self, until=*)
