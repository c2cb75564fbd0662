cimport cython

cdef int _MOST_PARTS, _MOST_BYTES
cdef object _encode, unpackb

@cython.locals(packed=bytes)
cpdef bytes pack_simple(value)
cpdef unpack_simple(bytes packed)
cdef int _room_after(value, int room) except -2
