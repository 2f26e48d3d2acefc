// A node with its subagent. The test takes the place of snmpd and of the AgentX thread: it hands
// requests to the subagent and takes its notifications.
#pragma once

#include <gmock/gmock.h>

#include <future>

#include "mib/modules.hpp"
#include "mib/subagent.hpp"
#include "tests/control/operator.hpp"

namespace pscd::mib {

// Appends to an OID: entry / column / index.
inline Oid operator/(Oid head, std::uint32_t number) { return join(std::move(head), {number}); }
inline Oid operator/(Oid head, const Oid& tail) { return join(std::move(head), tail); }

inline Value text(const std::string& bytes) { return octets(bytes); }

// RowStatus (RFC 2579).
inline const Value active = integer(1);
inline const Value not_in_service = integer(2);
inline const Value not_ready = integer(3);
inline const Value create_and_go = integer(4);
inline const Value create_and_wait = integer(5);
inline const Value destroy = integer(6);

using Bindings = std::vector<Binding>;
// The numbers of a column, by the index of their row, such as "2.10".
using Column = std::map<std::string, std::int64_t>;

class ManagedNode : public test::OperatedNode {
 public:
  explicit ManagedNode(const std::string& rows) : OperatedNode(rows) { attach_subagent(); }

  void restart() {
    subagent_.reset();
    OperatedNode::restart();
    attach_subagent();
  }

  Value get(const Oid& name) {
    Value value = pass(Request::get, {{name}}).bindings[0].value;
    EXPECT_TRUE(value.exists()) << fmt::format("{}", fmt::join(name, "."));
    return value;
  }
  std::int64_t number(const Oid& name) { return get(name).number; }

  Column walk(const Oid& root) {
    Column found;
    for (Oid name = root;;) {
      const Binding next = pass(Request::get_next, {{name}}).bindings[0];
      if (!next.value.exists() || next.name >= join(root, {UINT32_MAX})) return found;
      if (next.name <= name) throw std::runtime_error("GETNEXT did not advance");
      name = next.name;
      found[fmt::format("{}", fmt::join(std::span(name).subspan(root.size()), "."))] =
          next.value.number;
    }
  }

  // Tests a SET, and commits it if that passes, as snmpd does.
  SetResult attempt(const Bindings& bindings) {
    const SetResult tested = pass(Request::test, bindings).result;
    return tested.error != Error::none ? tested : pass(Request::commit, bindings).result;
  }
  Error error_of(const Bindings& bindings) { return attempt(bindings).error; }
  void set(const Bindings& bindings) {
    EXPECT_EQ(error_of(bindings), Error::none)
        << fmt::format("{}", fmt::join(bindings[0].name, "."));
  }
  Error undo() { return pass(Request::undo, {}).result.error; }

  // The notifications of that kind so far.
  std::vector<Trap> traps(const Oid& id) {
    catch_up();
    std::vector<Trap> found;
    std::ranges::copy_if(channel_->traps, std::back_inserter(found),
                         [&](const Trap& each) { return each.id == id; });
    return found;
  }

 private:
  void attach_subagent() {
    const auto handed = std::make_shared<std::promise<std::shared_ptr<Channel>>>();
    auto channel = handed->get_future();
    subagent_ = attach<Subagent>(
        "stand-in", [handed](const std::shared_ptr<Channel>& given) { handed->set_value(given); });
    channel_ = channel.get();
  }

  Request pass(Request::Operation operation, const Bindings& bindings) {
    const auto request = std::make_shared<Request>(
        Request{operation, {}, bindings, std::vector<bool>(bindings.size())});
    channel_->ask(request);
    catch_up();
    EXPECT_TRUE(request->answered);
    return *request;
  }

  std::shared_ptr<Channel> channel_;
  std::unique_ptr<Subagent> subagent_;
};

}  // namespace pscd::mib
