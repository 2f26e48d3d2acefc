/* An empty node that serves pscctl and snmpd until its standard input ends. */
#include <psc.h>
#include <stdio.h>

int main(int argc, char** argv) {
  const struct psc_node_config config = {.size = sizeof config, .name = "host", .id = "192.0.2.1"};
  struct psc_node* node = NULL;
  if (argc != 3 || psc_node_create(&config, &node) < 0 || psc_node_start(node) < 0 ||
      psc_node_serve(node, argv[1], argv[2]) < 0) {
    puts(psc_last_error());
    return 1;
  }
  getchar();
  psc_node_destroy(node);
  return 0;
}
