#include <gmock/gmock.h>

#include "tests/control/ldp/network.hpp"
#include "tests/control/tshark.hpp"

namespace pscd::ldp::test {
namespace {

using pscd::test::Fields;

void add_tlvs(const Message& message, Fields& fields) {
  const auto put = [&](const std::string& name, const auto& value) {
    pscd::test::add(fields, "ldp.msg.tlv." + name, value);
  };
  const auto hex = [](auto value, int digits) {
    return fmt::format("0x{:0{}x}", ordinal(value), digits);
  };
  if (const auto& it = message.report) {
    put("status.ebit", int{it->fatal});
    put("status.data", hex(it->status, 8));
    put("status.msg.id", hex(it->message_id, 8));
    put("status.msg.type", hex(it->message_type, 4));
  }
  if (const auto& it = message.hello)
    put("hello.hold", it->hold_s), put("hello.targeted", int{it->targeted}),
        put("hello.requested", int{it->asks_for_hellos});
  if (const auto& it = message.parameters) {
    put("sess.ver", it->version);
    put("sess.ka", it->keep_alive_s);
    put("sess.advbit", int{it->on_demand});
    put("sess.ldetbit", int{it->loop_detection});
    put("sess.pvlim", it->path_vector_limit);
    put("sess.mxpdu", it->pdu_length);
    put("sess.rxlsr", to_string(it->receiver.lsr));
    put("sess.rxls", it->receiver.label_space);
  }
  for (const auto& address : message.addresses.value_or(std::vector<config::Address>()))
    put("addrl.addr", to_string(address));
  for (const Fec& fec : message.fecs) {
    put("fec.type", int{fec.kind});
    if (fec.kind == Fec::of_prefix)
      put("fec.len", fec.prefix.length), put("fec.pfval", to_string(fec.prefix.address));
    if (fec.pw_id)
      put("fec.pw.controlword", int{fec.control_word}), put("fec.pw.pwtype", hex(fec.pw_type, 4)),
          put("fec.pw.pwid", *fec.pw_id);
    if (fec.mtu) put("fec.vc.intparam.mtu", *fec.mtu);
  }
  if (message.label) put("generic.label", *message.label);
  if (message.request_id) put("lbl_req_msg_id", hex(*message.request_id, 8));
  if (message.pw_status) put("pwstatus.code", hex(*message.pw_status, 8));
  if (message.transport) put("ipv4.taddr", to_string(Ipv4{*message.transport}));
  if (message.sequence) put("hello.cnf_seqno", *message.sequence);
}

// Returns the types that were among the packets.
std::set<Type> expect_ldp_agreement(const std::string& tshark) {
  std::vector<std::string> names{"udp.payload",       "tcp.payload",        "_ws.malformed",
                                 "ldp.hdr.ldpid.lsr", "ldp.hdr.ldpid.lsid", "ldp.msg.type",
                                 "ldp.msg.id"};
  for (const char* name :
       {"status.ebit",        "status.data",    "status.msg.id",   "status.msg.type",
        "hello.hold",         "hello.targeted", "hello.requested", "hello.cnf_seqno",
        "sess.ver",           "sess.ka",        "sess.advbit",     "sess.ldetbit",
        "sess.pvlim",         "sess.mxpdu",     "sess.rxlsr",      "sess.rxls",
        "addrl.addr",         "fec.type",       "fec.len",         "fec.pfval",
        "fec.pw.controlword", "fec.pw.pwtype",  "fec.pw.pwid",     "fec.vc.intparam.mtu",
        "generic.label",      "lbl_req_msg_id", "pwstatus.code",   "ipv4.taddr"}) {
    names.push_back(std::string("ldp.msg.tlv.") + name);
  }
  std::set<Type> types;
  for (Fields& theirs : pscd::test::dissect(tshark + " -Y ldp", names)) {
    const Buffer payload = pscd::test::from_hex(
        theirs.extract(theirs.contains("tcp.payload") ? "tcp.payload" : "udp.payload").mapped());
    Fields ours;
    for (wire::Bytes left = payload; !left.empty();
         left = left.subspan(4U + wire::load16(&left[2]))) {
      EXPECT_EQ(check_preamble(left, left.size() - 4), Status::success);
      const Pdu pdu = decode(left.first(4U + wire::load16(&left[2])));
      pscd::test::add(ours, "ldp.hdr.ldpid.lsr", to_string(pdu.sender.lsr));
      pscd::test::add(ours, "ldp.hdr.ldpid.lsid", pdu.sender.label_space);
      for (const Message& message : pdu.messages) {
        EXPECT_EQ(message.fault, Status::success);
        pscd::test::add(ours, "ldp.msg.type", fmt::format("{:#06x}", ordinal(message.type)));
        pscd::test::add(ours, "ldp.msg.id", fmt::format("{:#010x}", message.id));
        add_tlvs(message, ours);
        types.insert(message.type);
      }
    }
    EXPECT_EQ(ours, theirs);
  }
  return types;
}

TEST(LdpCodec, ReadsAnotherImplementationAsTsharkDoes) {
  const std::string path = pscd::test::capture_named("ldp-common-session.pcap");
  if (path.empty())
    GTEST_SKIP() << "set PSCD_CAPTURES to a folder with tcpdump's ldp-common-session.pcap";
  EXPECT_EQ(expect_ldp_agreement("tshark -r '" + path + "'").size(), 8);
}

TEST(LdpCodec, TsharkReadsEveryTypeThatWeSend) {
  Network net;
  const auto step = [&](std::optional<Offer> offer) {
    net.a.offer(7, offer);
    net.run(1s);
  };
  step(Offer{100});
  net.z.offer(7, Offer{200, false});
  step(Offer{100, true, 1500, wire::PwStatus::client_faults});
  net.a.speaker->addresses.clear();
  net.z.reads = false;
  step(Offer{100, false});
  step(std::nullopt);
  net.a.speaker->send_hellos_now(net.a.session(), net.now);
  net.a.session().end(Status::shutdown, net.now);
  net.a.pdus.push_back(net.a.hellos.at(0));
  EXPECT_EQ(expect_ldp_agreement(pscd::test::tshark_on(net.a.pdus, port)).size(), 11);
}

}  // namespace
}  // namespace pscd::ldp::test
