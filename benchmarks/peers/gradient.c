/* The gradient model with specialist predators, in log densities, for deSolve. */
#include <math.h>

static double a;

void initialise(void (*take)(int *, double *)) {
  int count = 1;
  take(&count, &a);
}

void rates(int *n, double *t, double *y, double *dy, double *out, int *ip) {
  double x[3] = {exp(y[0]), exp(y[1]), exp(y[2])};
  double rivals[3] = {x[1], x[0] + x[2], x[1]};
  for (int i = 0; i < 3; i++) {
    double attack = a / (1 + 2 * x[i]);
    dy[i] = 1 - x[i] - 1.1 * rivals[i] - attack * exp(y[3 + i]);
    dy[3 + i] = attack * x[i] - 0.8;
  }
}
