/* What a protector in C defines, so that soft8261 can test it:
 *
 *     soft8261 conform --device mine.c
 */
#ifndef SOFT8261_H
#define SOFT8261_H

#include <stdint.h>

#if defined(_WIN32)
#define SOFT8261_API __declspec(dllexport)
#elif defined(__GNUC__)
#define SOFT8261_API __attribute__((visibility("default")))
#else
#define SOFT8261_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define SOFT8261_CO 1 /* the charge gate is on */
#define SOFT8261_DO 2 /* the discharge gate is on */

/* Return to the normal state. Time starts again at zero. */
SOFT8261_API void soft8261_reset(void);

/* Take one sample, and return the gates that are on: SOFT8261_CO, SOFT8261_DO, both or 0.
 * time_us wraps after 71.6 minutes. vdd_uv is the cell. vm_uv is pack minus, seen from the
 * cell's minus, so it is positive on discharge. */
SOFT8261_API int soft8261_step(uint32_t time_us, int32_t vdd_uv, int32_t vm_uv);

/* Optional: the time between two samples. Without it, samples come at uneven times. */
SOFT8261_API uint32_t soft8261_period_us(void);

/* Optional: called just before each step. Positive current is charge, and the temperature is in
 * thousandths of a degree Celsius. */
SOFT8261_API void soft8261_sense(int32_t current_ma, int32_t temp_mc);

#ifdef __cplusplus
}
#endif

#endif
