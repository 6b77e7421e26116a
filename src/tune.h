#include <stdlib.h>
#define P(name, v) (getenv(name) ? atof(getenv(name)) : (v))
