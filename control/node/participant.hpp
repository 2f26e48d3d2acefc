// How a feature takes part in the life of the running node.
#pragma once

#include "control/model/store/batch.hpp"
#include "fastpath/setup/dataplane.hpp"

namespace pscd::control {

// A checked transaction on its way to the store and the workers. At a start, every row is new.
// When a port's address or MTU changes, there is no edit, and the rows that use the port are
// touched.
struct Change {
  std::vector<Edit> edits;
  std::vector<const Row*> touched;  // the edited rows that remain, and the rows that refer to them
  bool by_manager = false;          // and not by the file, the host program or the node itself
  // The participants add to these as they prepare.
  Batch batch{};
  fastpath::Update update{};
  std::vector<std::string> warnings{};
  std::vector<std::shared_ptr<void>>
      reserved{};  // what must be given back if the change is refused
};

// The node calls its participants in the order in which they joined.
class Participant {
 public:
  virtual ~Participant() = default;

  // Does all that can fail, and allocates what commit() will need. The change may still be refused
  // afterwards, with no further call, so this must leave nothing behind that would then be wrong.
  virtual void prepare(Change& /*change*/) {}
  // The change is in the store, and the workers have been given it.
  virtual void commit(const Change& /*change*/) noexcept {}

  // Whether an event is to be passed on. It is not if publish() has been given the same already.
  virtual bool is_news(const Event& /*event*/) { return true; }
  // Events from the workers. The subject of each is in the model.
  virtual void on_events(std::span<const Event> /*events*/) {}
  // Follows each round of events. If any were lost, the state must be read from the workers.
  virtual void refresh(bool /*events_lost*/) {}
  // Writes to the store what has changed by itself. If it is not `urgent`, it may be put off.
  virtual void save(bool /*urgent*/) {}
};

}  // namespace pscd::control
