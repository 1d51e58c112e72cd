/* An 8261-g3j in portable C. Test it with: soft8261 conform --device examples/protector.c */
#include <stdbool.h>
#include <stdint.h>

#include "soft8261.h"

#define MV 1000 /* in microvolts */
#define MS 1000 /* in microseconds */

struct timer {
    bool running;
    uint32_t since_us;
};

struct fault {
    bool present;
    struct timer release;
};

static struct protector {
    struct fault overcharge, charge_overcurrent, overdischarge, overload;
    struct timer full, heavy_charge, empty, heavy_load, shorted;
} p;

/* Has the condition held, without a break, for the delay? */
static bool held(struct timer *t, bool condition, uint32_t now_us, uint32_t delay_us)
{
    if (condition && !t->running)
        t->since_us = now_us;
    t->running = condition;
    return condition && now_us - t->since_us >= delay_us; /* unsigned, so the clock may wrap */
}

static void update(struct fault *f, bool detected, bool gone, uint32_t now_us)
{
    bool released = held(&f->release, f->present && gone, now_us, 2 * MS);
    f->present = detected || (f->present && !released);
}

static int gates(void)
{
    bool charge = !p.overcharge.present && !p.charge_overcurrent.present;
    bool discharge = !p.overdischarge.present && !p.overload.present;
    return (charge ? SOFT8261_CO : 0) | (discharge ? SOFT8261_DO : 0);
}

void soft8261_reset(void)
{
    p = (struct protector){0};
}

uint32_t soft8261_period_us(void)
{
    return 50;
}

int soft8261_step(uint32_t now_us, int32_t vdd_uv, int32_t vm_uv)
{
    /* VM tells the current only while both gates are on. */
    bool both_on = gates() == (SOFT8261_CO | SOFT8261_DO);
    bool full = vdd_uv >= 4280 * MV, empty = vdd_uv <= 3000 * MV;
    bool load = vm_uv >= 80 * MV, charger = vm_uv < -100 * MV;
    bool powered_down = vm_uv > vdd_uv / 2;

    bool overcharge = held(&p.full, full, now_us, 1200 * MS);
    bool overdischarge = held(&p.empty, empty, now_us, 150 * MS);
    bool charge_overcurrent = held(&p.heavy_charge, both_on && charger && !empty, now_us, 9 * MS);
    bool overcurrent = held(&p.heavy_load, both_on && load, now_us, 9 * MS);
    bool shorted = held(&p.shorted, both_on && vm_uv >= 500 * MV, now_us, 300);

    update(&p.overcharge, overcharge, load ? !full : vdd_uv <= 4080 * MV && !charger, now_us);
    update(&p.charge_overcurrent, charge_overcurrent, !charger, now_us);
    update(&p.overdischarge, overdischarge, !empty && !powered_down, now_us);
    update(&p.overload, overcurrent || shorted, vm_uv <= 500 * MV, now_us);
    if (p.overdischarge.present)
        p.overload.present = false;
    return gates();
}
