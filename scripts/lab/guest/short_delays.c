// Preloaded in the guest, where every sleep lasts until the next tick. DPDK's e1000 driver sleeps
// for some microseconds at each bit of the EEPROM, and would take 15 s to probe one NIC.
#include <unistd.h>

void rte_delay_us_block(unsigned microseconds);

void rte_delay_us_sleep(unsigned microseconds) {
  if (microseconds < 1000) {
    rte_delay_us_block(microseconds);
  } else {
    usleep(microseconds);
  }
}
