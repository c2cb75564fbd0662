// Kilombo's side of `python -m benchmarks.kilombo`. kilombo_wander.py is ours.
#include <kilombo.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef IN_STEP
#define chance rand_soft  // unseeded, it gives every robot the same numbers
#define FIRST_CHOICE 0
#else
#define chance rand_hard
#define FIRST_CHOICE (rand_hard() % PERIOD)
#endif

enum { PERIOD = 15 };  // ticks. Kilombo sends a robot's message as often
enum { STRAIGHT, RIGHT, LEFT, COURSES };

typedef struct {
  message_t hello;
  uint32_t choose_at;
  uint8_t nearest;
} USERDATA;
REGISTER_USERDATA(USERDATA)

static long broadcasts, deliveries;

static message_t *speak(void) {
  broadcasts++;
  return &mydata->hello;
}

static void hear(message_t *message, distance_measurement_t *reading) {
  deliveries++;
  uint8_t millimetres = estimate_distance(reading);
  if (millimetres < mydata->nearest) mydata->nearest = millimetres;
}

static void wake(void) {
  *mydata = (USERDATA){.choose_at = FIRST_CHOICE};
  mydata->hello.crc = message_crc(&mydata->hello);
}

static void wander(void) {
  if (kilo_ticks >= mydata->choose_at) {
    int course = chance() % COURSES;
    set_motors(course == RIGHT ? 0 : kilo_turn_left, course == LEFT ? 0 : kilo_turn_right);
    mydata->choose_at += PERIOD;
    mydata->nearest = UINT8_MAX;
  }
}

static void print_counts(void) { printf("%ld %ld\n", broadcasts, deliveries); }

// Kilombo calls this once for each robot.
int main(void) {
  static int registered;
  if (!registered++) atexit(print_counts);
  kilo_init();
  kilo_message_tx = speak;
  kilo_message_rx = hear;
  kilo_start(wake, wander);
  return 0;
}
