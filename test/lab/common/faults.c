// SPDX-License-Identifier: GPL-2.0
/* The table of injected faults. */
#include <linux/mutex.h>

#include "common.h"

static struct fault {
	enum lab_effect effect;
	char op[16], target[16];
	unsigned int skip, times, ms;
} faults[16];
static unsigned int n_faults;
static DEFINE_MUTEX(lock);

int lab_fault_add(const char *line)
{
	struct fault fault = { .times = 1 };
	char verb[16];
	int words, err = 0;

	words = sscanf(line, "%15s %15s %15s %u %u", verb, fault.op, fault.target, &fault.skip,
		       &fault.times);
	if (words < 3)
		return -EINVAL;
	if (!strcmp(verb, "fail")) {
		fault.effect = LAB_FAIL;
	} else if (!strcmp(verb, "ignore")) {
		fault.effect = LAB_IGNORE;
	} else if (!strcmp(verb, "fail-read")) {
		fault.effect = LAB_FAIL_READ;
	} else if (!strcmp(verb, "delay") && words == 4) {
		fault.effect = LAB_DELAY;
		swap(fault.ms, fault.skip);
		fault.times = UINT_MAX;
	} else {
		return -EINVAL;
	}

	mutex_lock(&lock);
	if (n_faults < ARRAY_SIZE(faults))
		faults[n_faults++] = fault;
	else
		err = -ENOSPC;
	mutex_unlock(&lock);
	return err;
}

void lab_faults_clear(void)
{
	mutex_lock(&lock);
	n_faults = 0;
	mutex_unlock(&lock);
}

/*
 * Adds the faults that strike this access to the verdict; call it once an access.
 * `named` has the effects that apply where a fault names the op, and `any` where it says "any".
 */
void lab_judge(struct lab_verdict *verdict, const char *op, const char *target, unsigned int named,
	       unsigned int any)
{
	struct fault *fault;

	mutex_lock(&lock);
	for (fault = faults; fault < faults + n_faults; fault++) {
		unsigned int effects = !strcmp(fault->op, op) ? named : !strcmp(fault->op, "any") ? any : 0;

		if (!fault->times || !(fault->effect & effects) ||
		    (strcmp(fault->target, "any") && strcmp(fault->target, target)))
			continue;
		if (fault->skip) {
			fault->skip--;
			continue;
		}
		fault->times--;
		verdict->effects |= fault->effect;
		verdict->delay_ms += fault->ms;
	}
	mutex_unlock(&lock);
}

/* The end of a log line. */
const char *lab_outcome(struct lab_verdict verdict)
{
	if (verdict.effects & (LAB_FAIL | LAB_FAIL_READ))
		return " FAILED";
	return verdict.effects & LAB_IGNORE ? " IGNORED" : "";
}
