/* Stands in for the part of Zephyr's kernel that the example uses. */
#include <stdbool.h>
#include <stdint.h>

#define ARG_UNUSED(x) (void)(x)

typedef struct {
    int64_t ticks;
} k_timeout_t;

#define K_SECONDS(s) ((k_timeout_t){(s) * 1000})
#define K_FOREVER ((k_timeout_t){-1})

struct k_mutex {
    int locks;
};

#define K_MUTEX_DEFINE(name) struct k_mutex name

int k_mutex_lock(struct k_mutex *mutex, k_timeout_t timeout);
int k_mutex_unlock(struct k_mutex *mutex);
int32_t k_sleep(k_timeout_t timeout);
uint32_t k_uptime_get_32(void);
__attribute__((format(printf, 1, 2))) void printk(const char *fmt, ...);
