/* Starts a node with one port. Given a number of domains, it puts those too, with all the memory of
 * the process locked, and prints how much of that the node has taken.
 *
 *   one_port DPDK-OPTIONS [-- DOMAINS]
 */
#include <psc.h>
#include <rte_eal.h>
#include <rte_mbuf.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#define CHECK(function, ...)                      \
  if (function(__VA_ARGS__) < 0) {                \
    printf(#function ": %s\n", psc_last_error()); \
    exit(1);                                      \
  }

static long locked_kib(void) {
  FILE* status = fopen("/proc/self/status", "r");
  long kib = -1;
  for (char line[256]; fgets(line, sizeof line, status) != NULL;) sscanf(line, "VmLck: %ld", &kib);
  fclose(status);
  return kib;
}

static void put_domain(struct psc_node* node, unsigned number) {
  char names[2][16];
  for (unsigned path = 0; path < 2; ++path) {
    const unsigned label = 16 + 2 * number + path;
    snprintf(names[path], sizeof names[path], "%u", label);
    const struct psc_lsp_config lsp = {sizeof lsp, 0, label, label, names[path], NULL};
    CHECK(psc_lsp_put, node, &lsp);
  }
  const struct psc_domain_config domain = {
      .size = sizeof domain, .name = names[0], .working = names[0], .protection = names[1]};
  CHECK(psc_domain_put, node, &domain, NULL);
}

int main(int argc, char** argv) {
  const int used = rte_eal_init(argc, argv);
  if (used < 0) return 2;
  const struct psc_port_config port = {
      .size = sizeof port,
      .name = "w",
      .pool = rte_pktmbuf_pool_create("oam", 1023, 0, 0, 512, SOCKET_ID_ANY)};
  const char* domains = argv[used + 1];
  if (domains != NULL && mlockall(MCL_FUTURE) != 0) return puts("cannot lock") < 0;

  const struct psc_node_config config = {.size = sizeof config, .name = "host", .id = "192.0.2.1"};
  struct psc_node* node = NULL;
  CHECK(psc_node_create, &config, &node);
  CHECK(psc_port_add, node, &port);
  CHECK(psc_node_start, node);
  CHECK(psc_batch_begin, node);
  for (int number = 0; domains != NULL && number < atoi(domains); ++number)
    put_domain(node, number);
  CHECK(psc_batch_commit, node);
  printf("%ld KiB\n", locked_kib());
  psc_node_destroy(node);
  return 0;
}
