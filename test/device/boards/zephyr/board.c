/* Zephyr on a chip whose flash has pages of 2 KiB, units of 8 bytes and error correction. No RAM outlasts a reset. */
#include <errno.h>
#include <zephyr/drivers/flash.h>
#include <zephyr/kernel.h>
#include <zephyr/lorawan/lorawan.h>
#include <zephyr/random/random.h>
#include <zephyr/storage/flash_map.h>
#include <zephyr/sys/byteorder.h>

#include "../../nor.h"
#include "world.h"

int example_main(void);

static nor *chip;
static const struct flash_area partition = {0x24800, 6 * 2048};
static const struct lorawan_downlink_cb *callback;
static bool started;
static int32_t session;
static int locks;

void board_run(void) {
    chip = world_storage();
    chip->size = partition.fa_size;
    chip->page_size = 2048;
    chip->write_size = 8;
    chip->erased = 0xFF;
    chip->corrected = 1;
    chip->random = world_random() | 1;
    example_main();
}

/* A second lock would be the downlink's thread waiting for one that waits for it. */
int k_mutex_lock(struct k_mutex *mutex, k_timeout_t timeout) {
    EXPECT(mutex->locks++ == 0 && timeout.ticks < 0);
    locks++;
    return 0;
}

int k_mutex_unlock(struct k_mutex *mutex) {
    EXPECT(--mutex->locks == 0);
    locks--;
    return 0;
}

int32_t k_sleep(k_timeout_t timeout) {
    EXPECT(timeout.ticks == 600000);
    world_step();
    world_period();
    return 0;
}

/* The example's reading. */
uint32_t k_uptime_get_32(void) {
    return world_measure();
}

void printk(const char *fmt, ...) {
    ARG_UNUSED(fmt);
}

void sys_put_be32(uint32_t val, uint8_t dst[4]) {
    for (int i = 0; i < 4; i++) dst[i] = (uint8_t)(val >> (24 - 8 * i));
}

int sys_csrand_get(void *dst, size_t len) {
    world_step();
    for (size_t i = 0; i < len; i++) ((uint8_t *)dst)[i] = (uint8_t)world_random();
    return 0;
}

int flash_area_open(uint8_t id, const struct flash_area **fa) {
    *fa = &partition;
    return id == PARTITION_ID(mend_partition) ? 0 : -ENOENT;
}

const struct device *flash_area_get_device(const struct flash_area *fa) {
    return (const struct device *)fa;
}

int flash_get_page_info_by_offs(const struct device *dev, off_t offset, struct flash_pages_info *info) {
    info->size = chip->page_size;
    return dev != NULL && offset == partition.fa_off ? 0 : -EINVAL;
}

uint32_t flash_area_align(const struct flash_area *fa) {
    EXPECT(fa == &partition);
    return chip->write_size;
}

uint8_t flash_area_erased_val(const struct flash_area *fa) {
    EXPECT(fa == &partition);
    return chip->erased;
}

int flash_area_read(const struct flash_area *fa, off_t off, void *dst, size_t len) {
    EXPECT(fa == &partition && locks == 1);
    return nor_read(chip, off, dst, len) == 0 ? 0 : -EIO;
}

int flash_area_write(const struct flash_area *fa, off_t off, const void *src, size_t len) {
    EXPECT(fa == &partition && locks == 1);
    world_step();
    if (world_storage_fails()) return -EIO;
    const bool torn = world_reset_is_due();
    const int result = nor_program(chip, off, src, len, torn ? len / 2 : len, TEAR_GARBAGE);
    if (torn) world_reset();
    world_step();
    return result == 0 ? 0 : -EIO;
}

int flash_area_erase(const struct flash_area *fa, off_t off, size_t len) {
    EXPECT(fa == &partition && locks == 1);
    if (world_storage_fails()) return -EIO;
    const bool torn = world_reset_is_due();
    nor_erase(chip, off, len, torn ? 0 : len, TEAR_GARBAGE);
    if (torn) world_reset();
    return 0;
}

int lorawan_start(void) {
    world_step();
    started = true;
    return 0;
}

void lorawan_register_downlink_callback(struct lorawan_downlink_cb *cb) {
    callback = cb;
}

void lorawan_enable_adr(bool enable) {
    EXPECT(started && enable);
}

int lorawan_set_channels_mask(uint16_t *channels_mask, size_t channels_mask_size) {
    EXPECT(started && channels_mask != NULL && channels_mask_size == LORAWAN_CHANNELS_MASK_SIZE_US915);
    return 0;
}

/* As in LoRaMac-node, a request ends the session, whatever comes of it. */
int lorawan_join(const struct lorawan_join_config *config) {
    EXPECT(started && config->mode == LORAWAN_ACT_OTAA && config->dev_eui && config->otaa.nwk_key);
    session = world_join(-1, world_slowest());
    return session != 0 ? 0 : -ETIMEDOUT;
}

void lorawan_get_payload_sizes(uint8_t *max_next_payload_size, uint8_t *max_payload_size) {
    *max_next_payload_size = world_rate() - world_answers();
    *max_payload_size = world_rate();
}

int lorawan_send(uint8_t port, uint8_t *data, uint8_t len, enum lorawan_message_type type) {
    uint8_t downlink[255];
    EXPECT(locks == 0 && type == LORAWAN_MSG_UNCONFIRMED);
    const int size = world_send(session, world_adr_asks(), port, data, len, downlink);
    const uint8_t from = size > 0 ? port : 0;
    if (size >= 0 && callback != NULL && (callback->port == from || callback->port == LW_RECV_PORT_ANY)) {
        callback->cb(from, 0, -90, 5, size, size > 0 ? downlink : NULL);
    }
    return size == WORLD_RADIO_FAILS ? -ETIMEDOUT : 0;
}
