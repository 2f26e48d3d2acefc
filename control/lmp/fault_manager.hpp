// Fault management for one TE link: RFC 4204 section 6. Each end tells the other, in ChannelStatus
// messages, which data links it finds failed.
#pragma once

#include "control/lmp/data_link.hpp"

namespace pscd::lmp {

class Link;

class FaultManager {
 public:
  explicit FaultManager(Link& link) : link_(link) {}

  // Whether both ends have fault management turned on.
  bool enabled() const;
  // Records what this end has found.
  void set_failed(DataLink& data_link, bool failed);
  // Has the status of every data link sent, ahead of the neighbour's other work.
  void want_status();
  // Sends the ChannelStatus messages that are due.
  void send_due(Instant now);
  void request_status(Instant now);
  void receive_status(const Message& message);
  void receive_status_request(const Message& message);
  // `id` is that of a ChannelStatus message, and is empty for a response to our request.
  bool take_statuses(const std::vector<ChannelStatus>& reported, std::optional<std::uint32_t> id);
  // Stops treating the data link as failed at the far end.
  void withdraw_indication(DataLink& data_link);

 private:
  void send_status(bool transmit, Instant now);
  std::vector<ChannelStatus> statuses(bool transmit, const std::vector<Id>& only = {}) const;

  Link& link_;
  bool status_due_ = false;
  bool localisation_due_ = false;  // the far end's report has yet to be answered with our own
};

}  // namespace pscd::lmp
