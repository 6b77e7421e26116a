/* What the solver does with an iterate. */
#ifndef LOCALIZEDLASSO_SPLITTING_H
#define LOCALIZEDLASSO_SPLITTING_H

#include "../kernels/kernels.h"
#include "../terms/certificate.h"

/* storage.c */
Iterate new_iterate(const Problem *problem, bool single);
void widen_to_double(Iterate *iterate);
int64_t state_bytes(const Iterate *iterate);
void save_state(const Iterate *iterate, unsigned char *bytes);
bool load_state(Iterate *iterate, const unsigned char *bytes, int64_t length); /* if they fit */

/* iterate.c. An iteration is apply_prox() and then take_step(); the rest may come between. */
void apply_prox(const Iterate *iterate);
void pin_rows(Iterate *iterate, const double *alpha, const double *tau);
void take_step(const Iterate *iterate);
void prox_edges_and_columns(const Iterate *iterate);
void for_each_tile(const Iterate *iterate, int64_t tiles,
                   void (*kernel)(const Iterate *iterate, int64_t tile, double *values),
                   double *values);

/* row_prox.c */
void solve_row(const Iterate *iterate, int32_t i);

/* candidate.c */
void extract_models(const Iterate *iterate, Models *models);
void extract_dual(const Iterate *iterate, Dual *dual);

/* slight.c. Another lower bound, which is 0 unless some penalty factors are far below the rest. */
double slight_bound(const Iterate *iterate, Dual dual);

/* step_size.c */
void start_cold(const Iterate *iterate);
void install_steps(const Iterate *iterate);
void mark_position(const Iterate *iterate);
void adapt_steps(const Iterate *iterate);
bool steps_fit_floats(const Iterate *iterate);

#endif
