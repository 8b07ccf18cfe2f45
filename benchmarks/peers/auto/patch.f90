! The patch model with fixed foragers, for AUTO-07p. PAR(1) is K2.
subroutine func(ndim, x, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: x(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: f1, f2
  f1 = 1.9d0 * x(1) / (1 + 0.08d0 * 1.9d0 * x(1))
  f2 = 0.6d0 * x(2) / (1 + 0.08d0 * 0.6d0 * x(2))
  f(1) = 1.5d0 * x(1) * (1 - x(1) / 16) - 0.5d0 * f1 * x(3)
  f(2) = 0.5d0 * x(2) * (1 - x(2) / par(1)) - 0.5d0 * f2 * x(3)
  f(3) = x(3) * (0.5d0 * (0.15d0 * f1 - 0.3d0) + 0.5d0 * (0.1d0 * f2 - 0.2d0))
end subroutine

subroutine stpnt(ndim, x, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: x(ndim), par(*)
  double precision, intent(in) :: t
  par(1) = 5
  x = (/ 0d0, 5d0, 0d0 /)
end subroutine

subroutine bcnd
end subroutine
subroutine icnd
end subroutine
subroutine fopt
end subroutine
subroutine pvls
end subroutine
