cimport cython

@cython.locals(
    own_x=double, own_y=double, x=double, y=double, squared=double, scale=double, edge=double,
    farthest=double, expected=int, flags=int,
)
cpdef place_by_flags(psi, heard, double shift)
