/* Driver.run of drivers.py, built with the user's file, where it is a hundred times as fast. */
#include "soft8261.h"

SOFT8261_API int soft8261_burst(volatile int64_t *clock_us, int64_t last_us, int64_t stride_us,
                                int64_t moved_us, int64_t fineness, int gates, int32_t vdd_uv,
                                int32_t vm_uv, int32_t current_ma, int32_t temp_mc,
                                void (*sense)(int32_t, int32_t))
{
    for (;;) {
        int64_t time_us = *clock_us, gap_us;
        int answer;
        if (sense)
            sense(current_ma, temp_mc);
        answer = soft8261_step((uint32_t)time_us, vdd_uv, vm_uv);
        if (answer != gates || time_us >= last_us)
            return answer;
        gap_us = stride_us ? stride_us : (time_us - moved_us) / fineness;
        time_us += gap_us ? gap_us : 1;
        *clock_us = time_us < last_us ? time_us : last_us;
    }
}
