// Two LDP speakers in virtual time. Their stream arrives in pieces of any size, by a seed.
#pragma once

#include <random>

#include "control/ldp/speaker.hpp"

namespace pscd::ldp::test {

struct End final : Outputs {
  End(std::uint32_t own, std::uint32_t far)
      : address(Ipv4{0xc000'0200 + own}),
        target(Ipv4{0xc000'0200 + far}),
        config{address, {{1, {target}}}} {}

  Session& session() { return speaker->sessions.at({target}); }
  bool up() {
    return speaker->sessions.contains({target}) && session().state() == Session::State::operational;
  }
  void offer(std::uint32_t pw_id, const std::optional<Offer>& it) {
    speaker->offer({target, pw_id}, it);
  }
  Agreement agreement(std::uint32_t pw_id) const { return speaker->agreement({target, pw_id}); }
  std::vector<Message> sent_of(Type type) const {
    std::vector<Message> some;
    std::ranges::copy_if(sent, std::back_inserter(some),
                         [&](const Message& each) { return each.type == type; });
    return some;
  }
  // Takes bytes that it has written.
  void record(wire::Bytes bytes) {
    stream.insert(stream.end(), bytes.begin(), bytes.end());
    for (; !bytes.empty(); bytes = bytes.subspan(pdus.back().size())) {
      pdus.emplace_back(bytes.begin(), bytes.begin() + 4 + wire::load16(&bytes[2]));
      for (Message& each : decode(pdus.back()).messages) sent.push_back(std::move(each));
    }
  }

  void send_hello(const EntityConfig&, const Buffer& pdu) override { hellos.push_back(pdu); }
  void connect(const Identifier&, Ipv4, const std::string&) override { calling = true, ++calls; }
  void disconnect(const Identifier&, wire::Bytes last_bytes) override {
    record(last_bytes);
    connected = calling = false;
  }
  void report(const Notice& notice) override { notices.push_back(notice); }

  Ipv4 address;
  Ipv4 target;
  SpeakerConfig config;
  std::optional<Speaker> speaker;
  bool calling = false;
  bool connected = false;
  bool reads = true;
  int calls = 0;
  std::vector<Buffer> hellos;
  Buffer stream;  // on its way
  std::vector<Buffer> pdus;
  std::vector<Message> sent;
  std::vector<Notice> notices;
};

// z has the higher address, and so the active role.
struct Network {
  explicit Network(unsigned seed = 1) : random(seed) {
    restart(a);
    restart(z);
  }

  void restart(End& end) {
    end.connected = end.calling = false;
    end.speaker.emplace(end.address, end, static_cast<std::uint32_t>(random()));
    end.speaker->addresses = {to_address(end.address)};
    end.speaker->configure(end.config, now);
  }
  void run(Duration time) {
    for (const Instant end = now + time; now < end; now += 10ms) {
      carry(a, z);
      carry(z, a);
    }
  }
  // As if z had sent them.
  void tell_a(const std::vector<Message>& messages) {
    a.session().receive(encode(Pdu{{z.address}, messages}), now);
  }

  void carry(End& from, End& to) {
    from.speaker->expire(now);
    for (const Buffer& hello : std::exchange(from.hellos, {})) {
      if (hellos_pass) to.speaker->receive_hello(from.address, "", hello, now);
    }
    if (from.calling && !to.connected) {
      Session* answering = to.speaker->awaiting(from.address);
      if (answering == nullptr) return from.session().lost("refused", now);
      from.calling = false;
      from.connected = to.connected = true;
      from.stream.clear();
      to.stream.clear();
      answering->connected(now);
      from.session().connected(now);
    }
    if (!to.reads) return;
    if (from.connected) {
      from.record(from.session().unsent());
      from.session().wrote(from.session().unsent().size());
    }
    const Buffer stream = std::exchange(from.stream, {});
    for (wire::Bytes left = stream; !left.empty() && to.connected;) {
      const std::size_t piece = std::min<std::size_t>(left.size(), 1 + random() % largest_piece);
      to.session().receive(left.first(piece), now);
      left = left.subspan(piece);
    }
    if (to.connected && !from.connected) to.session().lost("closed", now);
  }

  Instant now{1h};
  std::mt19937 random;
  std::size_t largest_piece = 50;
  bool hellos_pass = true;
  End a{1, 2};
  End z{2, 1};
};

}  // namespace pscd::ldp::test
