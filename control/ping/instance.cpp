#include "control/ping/instance.hpp"

#include <random>

namespace pscd::control::ping {

// A reply to a run from before a restart must not pass for one to a new run.
Instance::Instance(Node& node, protection::Instance& protection)
    : node_(node),
      protection_(protection),
      facts_{[&](const config::Port& port) { return node.dataplane().features(port.id).mtu; },
             [&](const config::Domain& domain) { return protection.tracker().active(domain); }},
      next_handle_(std::random_device{}()) {}

std::shared_ptr<const Run> Instance::start(const Test& test) {
  node_.catch_up();
  const auto run =
      std::make_shared<Run>(node_.model(), facts_, protection_.placement(), test, next_handle_++);
  runs_.insert(runs_.begin(), run);  // the newest goes first, so that a sweep holds up no ping
  return run;
}

Duration Instance::tick(Instant now) {
  fastpath::Dataplane& dataplane = node_.dataplane();
  std::erase_if(runs_, [](const auto& run) { return run.expired(); });
  std::vector<fastpath::OutgoingEcho> replies;
  for (std::size_t worker = 0; worker < dataplane.workers(); ++worker) {
    auto& inbox = dataplane.inbox(worker).echoes;
    fastpath::EchoMessage message;
    for (std::size_t left = inbox.waiting(); left > 0 && inbox.pop({&message, 1}) == 1; --left)
      take(message, replies);
  }
  dataplane.send_echoes(std::move(replies));
  for (const auto& each : runs_) {
    const auto run = each.lock();
    std::vector<fastpath::OutgoingEcho> probes;
    run->take_probes(requests_, now, probes);
    run->sent(dataplane.send_echoes(std::move(probes)));
  }
  return 10ms;
}

void Instance::take(const fastpath::EchoMessage& message,
                    std::vector<fastpath::OutgoingEcho>& replies) {
  const Model& model = node_.model();
  const auto* lsp = as<config::Lsp>(model.holder(space::in_label, ordinal(message.lsp)));
  const auto echo = wire::decode_echo(std::span(message.bytes).first(message.size));
  if (lsp == nullptr || !echo) return;
  const Arrival arrival{*lsp, message.pseudowire, message.ttl};
  if (echo->reply) {
    for (const auto& each : runs_) {
      if (const auto run = each.lock(); run->handle() == echo->handle)
        run->receive(arrival, *echo, message.at);
    }
    return;
  }
  // The rate is judged by the time of arrival, so a slow path that is late still answers a sweep.
  const auto& port = *model.find<config::Port>(lsp->port);
  if (!replies_.take(port, message.at, message.size)) {
    ++counts_.limited;
    return;
  }
  auto made = answer(model, facts_, arrival, *echo);
  if (!made) return;
  ++counts_.answered;
  wire::Echo& reply = made->reply;
  reply.received = ntp_time(message.at);
  if (!reply.row) reply.row.emplace();  // it also tells how long the request was held here
  // A request that was padded to the MTU leaves no room for what is optional.
  constexpr std::size_t tag_and_labels = 20;
  if (wire::encode(reply).size() + tag_and_labels > facts_.mtu_of(port)) {
    reply.row.reset();
    reply.source.reset();
  }
  for (const config::Lsp* each : made->lsps) {
    if (each == nullptr) continue;
    replies.push_back({.place = protection_.placement().place(*each).value(),
                       .pseudowire = made->pseudowire,
                       .control_word = made->control_word,
                       .message = wire::encode(reply),
                       .held_since = reply.row ? message.at : never});
  }
}

void add_commands(Commands& commands, Instance* instance) {
  commands.add_command<Test>([instance](const Test& request, Reply& reply) {
    if (instance == nullptr) throw Refusal("only the daemon has ping and trace");
    reply.later = [run = instance->start(request)]() -> std::optional<std::string> {
      if (!run->done()) return std::nullopt;
      std::string lines;
      JsonListing listing(lines);
      run->list(listing);
      end_reply(lines);
      return lines;
    };
  });
  if (instance == nullptr) return;
  commands.add_node_fields([instance](Listing& out) {
    out.detail("pings_answered", instance->counts().answered,
               {"pings_answered_total", "Echo requests that it has answered"})
        .detail("pings_limited", instance->counts().limited,
                {"pings_limited_total", "Echo requests that were over the rate"});
  });
}

}  // namespace pscd::control::ping
