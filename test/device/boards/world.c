/*
 * Each life of the example is a child process, so a reset clears all that it should. The test answers `period` with the
 * conditions, and `heard` with a length byte and the downlink. The arguments are a seed and, optionally, a word that
 * makes waking always start a new stream.
 */
#define _DEFAULT_SOURCE
#include "world.h"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../expect.h"
#include "lora_mend2_listener.h"

enum { ENDED = 10, SLEPT, WAS_RESET, LOST_POWER };

typedef struct {
    uint8_t europe, spreading_factor, transmissions; /* EU868 or US915, and what the network's ADR has chosen */
    uint8_t heard, far, deaf, forgets;               /* a far device is heard only at the slowest data rate */
    uint8_t new_answers, radio_fails, storage_fails, reset_in, loses_power;
} conditions;

/* In uplinks since the last downlink. RadioLib, LMIC and LoRaMac-node all step down at about this pace. */
enum { ADR_ACK_LIMIT = 64, ADR_ACK_DELAY = 32 };
enum { OVERHEAD = 13, JOIN_REQUEST_SIZE = 23 };

static struct {
    conditions now;
    unsigned answers, unanswered, airtime;
    int32_t next_nonce, session, sessions;
    uint32_t readings, random;
    uint8_t retained[8192], asleep[1024];
    uint64_t storage[32768];
} *world;

extern uint8_t __start_retained[] __attribute__((weak)), __stop_retained[] __attribute__((weak));
extern uint8_t __start_asleep[] __attribute__((weak)), __stop_asleep[] __attribute__((weak));

static void copy(uint8_t *section, const uint8_t *end, uint8_t *kept, size_t most, bool saving) {
    const size_t size = (size_t)(end - section);
    EXPECT(size <= most);
    if (size > 0) memcpy(saving ? kept : section, saving ? section : kept, size);
}

static void copy_sections(bool saving) {
    copy(__start_retained, __stop_retained, world->retained, sizeof world->retained, saving);
    copy(__start_asleep, __stop_asleep, world->asleep, sizeof world->asleep, saving);
}

static void end_life(int how) {
    copy_sections(true);
    fflush(stdout);
    _exit(how);
}

static void await(void *bytes, size_t size) {
    fflush(stdout);
    for (size_t i = 0; i < size; i++) {
        if (read(0, (uint8_t *)bytes + i, 1) != 1) end_life(ENDED);
    }
}

void world_period(void) {
    puts("period");
    await(&world->now, sizeof world->now);
    if (world->answers == 0) world->answers = world->now.new_answers;
    if (world->now.forgets) world->session = 0;
}

bool world_reset_is_due(void) {
    return world->now.reset_in > 0 && --world->now.reset_in == 0;
}

void world_reset(void) {
    puts("reset");
    end_life(world->now.loses_power ? LOST_POWER : WAS_RESET);
}

void world_step(void) {
    if (world_reset_is_due()) world_reset();
}

void world_deep_sleep(void) {
    world_step();
    end_life(SLEPT);
}

void *world_storage(void) {
    return world->storage;
}

bool world_storage_fails(void) {
    return world->now.storage_fails;
}

uint32_t world_random(void) {
    uint32_t x = world->random += 0x9E3779B9;
    x = (x ^ x >> 16) * 0x85EBCA6B;
    return x ^ x >> 13;
}

uint32_t world_measure(void) {
    world_step();
    /* All different, and scattered so that a wrong one is not likely to be among them. */
    uint32_t x = ++world->readings * 0x9E377 & 0xFFFFF;
    x = (x ^ x >> 10) * 0x2C1B3 & 0xFFFFF;
    x = x >> 10 << 16 | (x & 1023);
    printf("reading %08x\n", (unsigned)x);
    return x;
}

/* Puts `length` bytes on the air, and says whether a gateway hears them. */
static bool transmit(const char *what, unsigned length, unsigned sf, unsigned times) {
    const unsigned block = 4 * (sf >= 11 ? sf - 2 : sf), blocks = (8 * length - 4 * sf + 44 + block - 1) / block;
    const double milliseconds = times * (20.25 + 5 * blocks) * (1 << sf) / 125;
    world->airtime = (unsigned)milliseconds;
    printf("%s %f\n", what, milliseconds);
    return world->now.heard && (!world->now.far || sf == world_slowest());
}

int32_t world_join(int32_t nonce, unsigned spreading_factor) {
    world_step();
    world->airtime = 0;
    if (world->now.radio_fails || !transmit("join-airtime", JOIN_REQUEST_SIZE, spreading_factor, 1)) return 0;
    if (nonce >= 0 && nonce < world->next_nonce) {
        puts("stale-nonce");
        return 0;
    }
    world->next_nonce = nonce + 1;
    world->session = ++world->sessions;
    world_step();
    if (world->now.deaf) return 0;
    puts("joined");
    world->answers = world->unanswered = 0;
    return world->session;
}

unsigned world_slowest(void) {
    return world->now.europe ? 12 : 10;
}

unsigned world_spreading_factor(void) {
    const unsigned steps = world_adr_asks() ? (world->unanswered - ADR_ACK_LIMIT) / ADR_ACK_DELAY : 0;
    const unsigned sf = world->now.spreading_factor + steps;
    return sf < world_slowest() ? sf : world_slowest();
}

unsigned world_rate(void) {
    static const uint8_t us915[] = {242, 125, 53, 11}, eu868[] = {242, 242, 115, 51, 51, 51};
    return (world->now.europe ? eu868 : us915)[world_spreading_factor() - 7];
}

unsigned world_answers(void) {
    return world->answers;
}

unsigned world_transmissions(void) {
    return world->now.transmissions;
}

bool world_adr_asks(void) {
    return world->unanswered >= ADR_ACK_LIMIT;
}

int world_send(int32_t session, bool asks, uint8_t port, const uint8_t *data, size_t size, uint8_t downlink[255]) {
    uint8_t length = 0;
    EXPECT(session != 0 && port == 10 && size + world->answers <= world_rate());
    world_step();
    world->airtime = 0;
    if (world->now.radio_fails) return WORLD_RADIO_FAILS;
    const unsigned whole = OVERHEAD + world->answers + size;
    const bool reaches = transmit("airtime", whole, world_spreading_factor(), world->now.transmissions);
    const bool heard = reaches && session == world->session;
    world->answers = 0;
    printf("uplink ");
    for (size_t i = 0; i < size; i++) printf("%02x", data[i]);
    puts("");
    if (heard) {
        puts("heard");
        await(&length, 1);
        await(downlink, length);
    }
    const bool answered = heard && !world->now.deaf && (length > 0 || asks);
    world->unanswered = answered ? 0 : world->unanswered + 1;
    world_step();
    return answered ? length : WORLD_NO_DOWNLINK;
}

unsigned world_last_airtime(void) {
    return world->airtime;
}

/* The linker puts these between the example and the library. */
static bool forgetful;

lora_mend2_result __real_lora_mend2_wake(const lora_mend2_encoder *, lora_mend_next_boot *);
lora_mend2_result __real_lora_mend2_listener_wake(const lora_mend2_listener *, lora_mend_next_boot *);

lora_mend2_result __wrap_lora_mend2_wake(const lora_mend2_encoder *encoder, lora_mend_next_boot *next_boot) {
    world_step();
    return forgetful ? lora_mend2_init(encoder, world_random()) : __real_lora_mend2_wake(encoder, next_boot);
}

lora_mend2_result __wrap_lora_mend2_listener_wake(const lora_mend2_listener *listener, lora_mend_next_boot *next_boot) {
    world_step();
    if (forgetful) return lora_mend2_listener_init(listener, world_random());
    return __real_lora_mend2_listener_wake(listener, next_boot);
}

int main(int argc, char **argv) {
    forgetful = argc > 2;
    world = mmap(NULL, sizeof *world, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    EXPECT(world != MAP_FAILED && argc > 1);
    world->random = (uint32_t)atoi(argv[1]);
    for (int how = LOST_POWER; how != ENDED;) {
        if (how != SLEPT) memset(world->asleep, 0, sizeof world->asleep);
        for (size_t i = 0; how == LOST_POWER && i < sizeof world->retained; i++) {
            world->retained[i] = (uint8_t)world_random();
        }
        if (fork() == 0) {
            copy_sections(false);
            world_period();
            board_run();
            return 1;
        }
        int status;
        EXPECT(wait(&status) > 0 && WIFEXITED(status) && WEXITSTATUS(status) >= ENDED);
        how = WEXITSTATUS(status);
    }
    return 0;
}
