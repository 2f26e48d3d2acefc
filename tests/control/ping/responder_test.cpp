// What another implementation's echo requests get.
#include <gtest/gtest.h>

#include "control/ping/allowance.hpp"
#include "tests/control/ping/network_rows.hpp"

namespace pscd::control::ping {
namespace {

using test::answer_on;
using wire::Echo;
using wire::Fec;
using wire::ReturnCode;

const Echo any_request{.handle = 7, .sequence = 8, .sent = 9, .fec = Fec::of_lsp({0, 2}, {0, 1})};

Echo request_with(auto change) {
  Echo request = any_request;
  change(request);
  return request;
}

TEST(Responder, AnEndPointChecksTheFecAndReturnsWhatItIsAskedFor) {
  const Echo reply = answer_on("end", request_with([](Echo& echo) {
                                 echo.flags = Echo::wants_reverse_path;
                                 echo.pad = {2, 5};
                               }))
                         .value()
                         .reply;
  EXPECT_EQ(reply, (Echo{.reply = true,
                         .code = ReturnCode::egress,
                         .subcode = 1,
                         .handle = 7,
                         .sequence = 8,
                         .sent = 9,
                         .reverse_fec = any_request.fec,
                         .source = 1,
                         .pad = {2, 5},
                         .row = wire::RowReport{"end"}}));
  const auto code = [](auto change, std::uint32_t pseudowire = 0) {
    return answer_on("end", request_with(change), pseudowire).value().reply.code;
  };
  EXPECT_EQ(code([](Echo& echo) {
              echo.fec = Fec::of_lsp({0, 2}, {0, 3});
            }),
            ReturnCode::no_mapping);
  EXPECT_EQ(code([](Echo& echo) { echo.fec = Fec{Fec::nil}; }), ReturnCode::egress);
  EXPECT_EQ(code([](Echo& echo) { echo.fec.reset(); }), ReturnCode::malformed);
  EXPECT_EQ(code([](Echo& echo) {
              echo.malformed = true;
              echo.destination = 9;
            }),
            ReturnCode::malformed);
  EXPECT_EQ(code([](Echo& echo) {
              echo.not_understood = {0, 99, 0, 0};
            }),
            ReturnCode::not_understood);
  EXPECT_EQ(code([](Echo&) {}, 500), ReturnCode::no_mapping) << "an LSP's FEC on a pseudowire";
  EXPECT_EQ(code([](Echo&) {}, 200), ReturnCode::no_label);
}

TEST(Responder, SomeRequestsGetNoReply) {
  EXPECT_FALSE(answer_on("end", request_with([](Echo& echo) { echo.reply_mode = 2; })));
  EXPECT_FALSE(answer_on("end", request_with([](Echo& echo) { echo.destination = 9; })));
  const Echo expired = request_with([](Echo& echo) { echo.flags = Echo::only_if_expired; });
  EXPECT_FALSE(answer_on("end", expired, 0, 2));
  EXPECT_TRUE(answer_on("end", expired, 0, 1));
}

TEST(Responder, ATransitGivesTheNextLabelAndChecksTheLast) {
  const auto reply = [](std::uint32_t label) {
    return answer_on("west", request_with([&](Echo& echo) {
                       echo.downstream = {.detailed = false, .label = wire::Label{label}};
                     }))
        .value()
        .reply;
  };
  EXPECT_EQ(reply(200).code, ReturnCode::switched);
  EXPECT_EQ(reply(200).downstream, (wire::Downstream{false, 1600, 5, 5, wire::Label{301}}));
  EXPECT_EQ(reply(777).code, ReturnCode::downstream_mismatch);
}

TEST(Responder, RepliesTakeATenthOfAShapedLineWhateverTheirSize) {
  config::Port port;
  port.rate = 1'000'000;
  for (const std::size_t size : {200U, 1500U}) {
    Allowance replies(2);
    std::size_t bits = 0;
    for (Instant now{1h}; now < Instant{1h + 100s}; now += 1ms)
      bits += replies.take(port, now, size) ? 8 * size : 0;
    EXPECT_NEAR(static_cast<double>(bits) / 100, 100'000, 1000);
  }
}

}  // namespace
}  // namespace pscd::control::ping
