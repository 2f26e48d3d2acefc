// The fuzz targets of the slow path. Each aborts if the code misbehaves, and otherwise returns how
// many of the messages or texts were accepted.
#pragma once

#include "engine/wire/bytes.hpp"

namespace pscd::fuzz {

// Records of a byte that says what else happens, a length byte, and a datagram for a running node.
std::size_t replay_lmp(wire::Bytes input);
// The same, with messages for an operational session.
std::size_t replay_ldp(wire::Bytes input);
// One frame from the network, which is also read as a list of VLANs.
std::size_t replay_headers(wire::Bytes input);
// An echo for a node with an end point, a service and a transit. Its first byte says where it
// comes.
std::size_t replay_echo(wire::Bytes input);
// A configuration file.
std::size_t replay_config(wire::Bytes input);
// A line of the control socket. What it adds or changes is staged in a small model.
std::size_t replay_request(wire::Bytes input);

void for_each_record(wire::Bytes input, auto take) {
  while (input.size() >= 2) {
    const wire::Bytes record = input.subspan(2, std::min<std::size_t>(input[1], input.size() - 2));
    take(input[0], record);
    input = input.subspan(2 + record.size());
  }
}

}  // namespace pscd::fuzz
