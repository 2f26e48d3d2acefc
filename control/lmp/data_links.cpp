#include "control/lmp/data_links.hpp"

#include "control/te/topology.hpp"
#include "engine/wire/link_test.hpp"

namespace pscd::lmp {

using config::is;
using config::kind_of;
using config::Lsp;
using config::Row;
namespace space = control::space;

// No Test is sent on a port that faces clients, because such a port carries only their frames. A
// Test on a network port takes the VLAN of the port's first LSP, since the line may need a tag.
void DataLinks::queue_test(std::uint32_t if_index, const Buffer& message) {
  const control::Model& model = node_.model();
  const Row* link = model.holder(space::if_index, if_index);
  const Lsp* lsp = config::as<Lsp>(link);
  const Row* port = lsp != nullptr ? model.find<config::Port>(lsp->port) : link;
  if (port == nullptr || model.first_user<config::Service>(*port) != nullptr) return;
  const Lsp* framed_like = lsp != nullptr ? lsp : model.first_user<Lsp>(*port);
  tests_.push_back({port->id, wire::encode_link_test(
                                  lsp != nullptr ? placement_.next_hops().destination_of(*lsp)
                                                 : wire::all_systems_mac,
                                  node_.dataplane().features(port->id).mac,
                                  lsp != nullptr ? lsp->out_label : wire::Label{},
                                  static_cast<std::uint32_t>(node_.identity().node_id), message,
                                  framed_like != nullptr ? framed_like->vlan : std::uint16_t{0})});
}

void DataLinks::receive_tests(const std::function<void(std::uint32_t, wire::Bytes)>& receiver) {
  const control::Model& model = node_.model();
  std::array<fastpath::LmpTestMessage, 256> tests;
  for (std::size_t worker = 0; worker < node_.dataplane().workers(); ++worker) {
    for (const auto& test :
         std::span(tests).first(node_.dataplane().inbox(worker).lmp_tests.pop(tests))) {
      const Row* link = test.lsp == wire::Label{}
                            ? model.get<config::Port>(test.port)
                            : model.holder(space::in_label, ordinal(test.lsp));
      if (link != nullptr) receiver(control::te::if_index(*link), test.message);
    }
  }
}

void DataLinks::indicate(std::uint32_t if_index, bool failed) {
  failed ? void(failed_.insert(if_index)) : void(failed_.erase(if_index));
  stale_ = true;
}

void DataLinks::follow(const std::vector<control::Edit>& edits) noexcept {
  for (const auto& [before, after] : edits) {
    if (after != nullptr || !is<Lsp>(*before)) continue;
    indicated_.erase(before->id);
    unconfirmed_.erase(before->id);
  }
  stale_ |= !failed_.empty();
}

void DataLinks::flush() {
  node_.dataplane().send(std::exchange(tests_, {}));
  if (!stale_) return;
  const control::Model& model = node_.model();
  std::set<control::Id> wanted;
  for (const std::uint32_t if_index : failed_) {
    const Row* link = model.holder(space::if_index, if_index);
    if (link == nullptr) continue;
    for (const Row* lsp : is<Lsp>(*link) ? std::vector{link} : model.users(*link, kind_of<Lsp>))
      wanted.insert(lsp->id);
  }
  // If a worker does not answer, only some of the LSPs may have been changed. So all of them count
  // as unconfirmed, and the next flush gives each its state again.
  const auto change = [&](const std::set<control::Id>& these, bool on) {
    std::vector<const Lsp*> lsps;
    for (const control::Id id : these) {
      if (wanted.contains(id) == on && (indicated_.contains(id) != on || unconfirmed_.contains(id)))
        lsps.push_back(model.get<Lsp>(id));
    }
    for (const Lsp* lsp : lsps) unconfirmed_.insert(lsp->id);
    placement_.indicate(lsps, Defect::data_link_failure, on);
  };
  std::set<control::Id> concerned = wanted;
  for (const auto* more : {&indicated_, &unconfirmed_})
    concerned.insert(more->begin(), more->end());
  change(concerned, true);
  change(concerned, false);
  indicated_ = std::move(wanted);
  unconfirmed_.clear();
  stale_ = false;
}

}  // namespace pscd::lmp
