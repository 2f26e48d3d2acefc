#include <gmock/gmock.h>

#include <bit>

#include "tests/control/lmp/network.hpp"
#include "tests/control/tshark.hpp"

namespace pscd::lmp::test {
namespace {

using pscd::test::Fields;

const std::vector<std::string> lmp_fields{"udp.payload",
                                          "_ws.malformed",
                                          "lmp.msg",
                                          "lmp.hdr.ccdown",
                                          "lmp.hdr.reboot",
                                          "lmp.local_ccid",
                                          "lmp.remote_ccid",
                                          "lmp.local_nodeid",
                                          "lmp.remote_nodeid",
                                          "lmp.messageid",
                                          "lmp.messageid_ack",
                                          "lmp.verifyid",
                                          "lmp.error",
                                          "lmp.local_linkid_ipv4",
                                          "lmp.local_linkid_unnum",
                                          "lmp.remote_linkid_ipv4",
                                          "lmp.remote_linkid_unnum",
                                          "lmp.local_interfaceid_ipv4",
                                          "lmp.local_interfaceid_unnum",
                                          "lmp.remote_interfaceid_unnum",
                                          "lmp.hellointerval",
                                          "lmp.hellodeadinterval",
                                          "lmp.txseqnum",
                                          "lmp.rxseqnum",
                                          "lmp.begin_verify.flags",
                                          "lmp.verify_interval",
                                          "lmp.number_of_data_links",
                                          "lmp.begin_verify.enctype",
                                          "lmp.verify_transport_mechanism",
                                          "lmp.transmission_rate",
                                          "lmp.wavelength",
                                          "lmp.verifydeadinterval",
                                          "lmp.verify_transport_response",
                                          "lmp.te_link.local_unnum",
                                          "lmp.te_link.remote_unnum",
                                          "lmp.data_link_flags",
                                          "lmp.data_link.local_ipv4",
                                          "lmp.data_link.remote_ipv4",
                                          "lmp.data_link.local_unnum",
                                          "lmp.data_link.remote_unnum",
                                          "lmp.data_link_switching",
                                          "lmp.data_link_encoding",
                                          "lmp.minimum_reservable_bandwidth",
                                          "lmp.maximum_reservable_bandwidth",
                                          "lmp.channel_status_interfaceid_ipv4",
                                          "lmp.interface_id.ipv4",
                                          "lmp.link",
                                          "lmp.channel_status"};

Fields as_tshark_has_it(const Message& message) {
  Fields fields;
  const auto put = [&](const std::string& name, const auto& value) {
    pscd::test::add(fields, "lmp." + name, value);
  };
  const auto number = [&](const char* name, std::optional<std::uint32_t> value) {
    if (value) put(name, *value);
  };
  const auto id = [&](const std::string& name, std::optional<Id> value) {
    if (value) put(name + (value->form == Id::ipv4 ? "_ipv4" : "_unnum"), to_string(*value));
  };
  const auto rate = [&](const char* name, std::uint32_t bits) {
    put(name, fmt::format("{:g}", std::bit_cast<float>(bits) * 8 / 1e6F));
  };
  put("msg", ordinal(message.type));
  put("hdr.ccdown", int{message.channel_down});
  put("hdr.reboot", int{message.restart});
  number("local_ccid", message.local_channel);
  number("remote_ccid", message.remote_channel);
  number("messageid", message.id);
  number("messageid_ack", message.ack);
  number("verifyid", message.verify_id);
  if (message.local_node) put("local_nodeid", to_string(config::Ipv4{*message.local_node}));
  if (message.remote_node) put("remote_nodeid", to_string(config::Ipv4{*message.remote_node}));
  if (const auto error = message.verify_error ? message.verify_error : message.summary_error)
    put("error", fmt::format("{0:#010x},{0:#010x}", *error));
  id("local_linkid", message.local_link);
  id("remote_linkid", message.remote_link);
  id("local_interfaceid", message.local_interface);
  id("remote_interfaceid", message.remote_interface);
  if (const auto& it = message.config)
    put("hellointerval", it->hello_ms), put("hellodeadinterval", it->dead_ms);
  if (const auto& it = message.hello) put("txseqnum", it->sent), put("rxseqnum", it->received);
  if (const auto& it = message.begin_verify) {
    put("begin_verify.flags", fmt::format("{:#06x}", it->flags));
    put("verify_interval", it->interval_ms);
    put("number_of_data_links", it->data_links);
    put("begin_verify.enctype", it->encoding);
    put("verify_transport_mechanism", fmt::format("{:#06x}", it->transports));
    rate("transmission_rate", it->rate);
    put("wavelength", it->wavelength);
  }
  if (const auto& it = message.verify_ack)
    put("verifydeadinterval", it->dead_ms),
        put("verify_transport_response", fmt::format("{:#06x}", it->transport));
  if (const auto& it = message.te_link)
    id("te_link.local", it->local), id("te_link.remote", it->remote);
  for (const DataLinkObject& link : message.data_links) {
    put("data_link_flags", fmt::format("{:#04x}", link.flags));
    id("data_link.local", link.local);
    id("data_link.remote", link.remote);
    for (const Switching& each : link.switching) {
      put("data_link_switching", each.type);
      put("data_link_encoding", each.encoding);
      rate("minimum_reservable_bandwidth", each.least);
      rate("maximum_reservable_bandwidth", each.most);
    }
    number("wavelength", link.wavelength);
  }
  for (const Id& each : message.requested) id("channel_status_interfaceid", each);
  for (const ChannelStatus& each : message.statuses.value_or(std::vector<ChannelStatus>())) {
    if (each.interface.form == Id::ipv4) put("interface_id.ipv4", to_string(each.interface));
    put("link", int{each.active});
    put("channel_status", (each.transmit ? 1U << 30 : 0) | each.condition);
  }
  return fields;
}

void expect_agreement(const std::string& tshark, std::size_t count) {
  std::vector<Fields> packets = pscd::test::dissect(tshark, lmp_fields);
  EXPECT_EQ(packets.size(), count);
  for (Fields& fields : packets) {
    const auto message = decode(pscd::test::from_hex(fields.extract("udp.payload").mapped()));
    ASSERT_TRUE(message && message->complete()) << fields["lmp.msg"];
    EXPECT_EQ(as_tshark_has_it(*message), fields);
  }
}

TEST(LmpCodec, ReadsAnotherImplementationAsTsharkDoes) {
  const std::string path = pscd::test::capture_named("lmp.pcap");
  if (path.empty()) GTEST_SKIP() << "set PSCD_CAPTURES to a folder with tcpdump's lmp.pcap";
  expect_agreement("tshark -d udp.port==49998,lmp -r '" + path + "'", 18);
}

TEST(LmpCodec, TsharkReadsEveryTypeThatWeSend) {
  Network net;
  net.a.config.channels[1].hello_ms.least = 200;
  net.z.link_config().data_links[0].switching.encoding = 1;
  net.cut = {12};
  net.start();
  net.z.link_config() = {
      .local = Id::of(20), .verification = false, .data_links = net.z.link_config().data_links};
  net.z.link_config().data_links[0].switching.encoding = 2;
  net.z.apply();
  net.a.link().request_verification();
  net.run(1s);
  std::vector<Buffer> datagrams;
  datagrams.reserve(net.samples.size());
  for (const auto& [type, bytes] : net.samples) datagrams.push_back(bytes);
  expect_agreement(pscd::test::tshark_on(datagrams, 701), 20);
}

TEST(LmpCodec, AMessageThatIsCutShortIsRefused) {
  Network net;
  net.start();
  for (const auto& [type, whole] : net.samples) {
    for (std::size_t size = 0; size < whole.size(); ++size)
      EXPECT_FALSE(decode(wire::Bytes(whole).first(size)));
    EXPECT_EQ(encode(decode(whole).value()), whole);
  }
}

}  // namespace
}  // namespace pscd::lmp::test
