cimport cython

@cython.locals(
    k11=double, k12=double, k21=double, k22=double, own1=double, own2=double, half=double,
    push_x=double, push_y=double, psi1=double, psi2=double, theirs=double, x=double, y=double,
    length=double, squared=double, stretch=double,
)
cpdef repulsion(psi, double gap, jacobian, heard)

@cython.locals(out_x=double, out_y=double, side=double, count=Py_ssize_t, x=double, y=double)
cpdef wall_ahead(ring)

@cython.locals(size=double, angle=double, radius=double)
cpdef shake(uniform, double spacing, rounds_left)
