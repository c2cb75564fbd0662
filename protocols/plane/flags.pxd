cimport cython

@cython.locals(
    own_x=double, own_y=double, push_x=double, push_y=double, weight=double, x=double, y=double,
    squared=double, apart=double, pull=double, edge=double, disk_x=double, disk_y=double,
    off_x=double, off_y=double, flags=int, wrong=int, bit=int,
)
cpdef place_by_flags(psi, heard, double shift)
