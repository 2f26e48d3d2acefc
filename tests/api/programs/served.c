/* An empty node that serves pscctl, and snmpd if asked, until its standard input ends.
 *
 *   served SOCKET [AGENTX [STATE-FOLDER]]
 */
#include <psc.h>
#include <stdio.h>

int main(int argc, char** argv) {
  const struct psc_node_config config = {.size = sizeof config,
                                         .name = "host",
                                         .id = "192.0.2.1",
                                         .state_dir = argc > 3 ? argv[3] : NULL};
  struct psc_node* node = NULL;
  if (argc < 2 || psc_node_create(&config, &node) < 0 || psc_node_start(node) < 0 ||
      psc_node_serve(node, argv[1], argv[2]) < 0) {
    puts(psc_last_error());
    return 1;
  }
  getchar();
  psc_node_destroy(node);
  return 0;
}
