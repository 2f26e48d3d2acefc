#include "api/core/settings.hpp"

#include "engine/common/outputs.hpp"
#include "engine/psc/limits.hpp"

namespace pscd::api::core {
namespace {

constexpr std::uint32_t most_rows = 1'000'000;  // a handle must fit in a label. See Outbox.
constexpr std::uint32_t most_threads = 256;

// Indexed by enum psc_core_type.
constexpr std::array types{psc::ProtectionType::one_to_one, psc::ProtectionType::one_plus_one,
                           psc::ProtectionType::unidirectional, psc::ProtectionType::one_to_n};

// Leaves the default in `setting` if the member is zero.
void read_time(Duration& setting, std::uint32_t member, Duration unit,
               limits::Range<Duration> range, Checks& checks, const char* otherwise) {
  if (member != 0) setting = member == PSC_CORE_NONE ? 0s : member * unit;
  checks.expect(setting >= range.min && setting <= range.max &&
                    (range.step == 0s || setting % range.step == 0s),
                otherwise);
}

void read_number(std::uint8_t& setting, std::uint32_t member, limits::Range<std::uint8_t> range,
                 Checks& checks, const char* otherwise) {
  const std::uint32_t value = member == 0 ? setting : member == PSC_CORE_NONE ? 0 : member;
  checks.expect(value >= range.min && value <= range.max, otherwise);
  setting = static_cast<std::uint8_t>(value);
}

std::optional<Duration> read_cc_interval(std::uint32_t member, Checks& checks) {
  if (member == PSC_CORE_NONE) return std::nullopt;
  Duration interval = oam::LspConfig{}.cc_interval.value_or(0s);
  read_time(interval, member, 1us, limits::cc_interval, checks,
            "cc_interval_us must be from 1,000 to 1,000,000, or PSC_CORE_NONE");
  return interval;
}

bool is_given(const psc_core_mep_id& id, Checks& checks) {
  checks.expect(id.node != 0 || (id.global == 0 && id.number == 0), "a MEP-ID needs its `node`");
  return id.node != 0;
}

std::optional<wire::MepId> read_lsp_id(const psc_core_mep_id& id, Checks& checks) {
  if (!is_given(id, checks)) return std::nullopt;
  return wire::MepId{id.global, id.node, static_cast<std::uint16_t>(id.number >> 16),
                     static_cast<std::uint16_t>(id.number)};
}

std::optional<wire::SectionId> read_section_id(const psc_core_mep_id& id, Checks& checks) {
  if (!is_given(id, checks)) return std::nullopt;
  checks.expect(id.number != 0, "a section's MEP-ID needs the `number` of its interface");
  return wire::SectionId{id.global, id.node, id.number};
}

}  // namespace

void check_port(std::uint32_t port, Checks& checks) {
  checks.expect(port < most_ports, "a port's number must be below 32");
}

psc_core_config settings_of(psc_core_config given, Checks& checks) {
  checks.expect(std::max({given.lsps, given.domains, given.merges}) <= most_rows,
                "lsps, domains and merges are each 1,000,000 at most");
  checks.expect(given.groups <= given.domains, "there cannot be more groups than domains");
  checks.expect(given.threads <= most_threads, "threads is 256 at most");
  given.threads = std::max(given.threads, 1U);
  if (given.hold_frames == 0) given.hold_frames = merge::default_hold_buffers;
  checks.expect(given.hold_frames >= merge::hold_buffer_counts.min &&
                    given.hold_frames <= merge::hold_buffer_counts.max,
                "hold_frames must be from 256 to 1,048,576");
  checks.expect(given.epoch > INT64_MIN / 2 && given.epoch < INT64_MAX / 2,
                "epoch is more than 146 years");
  return given;
}

oam::SectionConfig settings_of(const psc_core_section& given, Checks& checks) {
  oam::SectionConfig section{.cc_interval = read_cc_interval(given.cc_interval_us, checks)};
  const auto own = read_section_id(given.mep_id, checks);
  checks.expect(own || !section.cc_interval, "a section that is checked needs its mep_id");
  // The discriminator is this number added to the highest label.
  checks.expect(given.mep_id.number < 1U << 31, "the number of an interface must be below 2^31");
  section.mep_id = own.value_or(wire::SectionId{});
  section.peer_mep_id = read_section_id(given.peer_mep_id, checks);
  checks.expect(!own || own != section.peer_mep_id, "peer_mep_id is the section's own mep_id");
  return section;
}

oam::LspConfig settings_of(const psc_core_lsp& given, Checks& checks) {
  check_port(given.port, checks);
  checks.expect(given.flags < 2 * PSC_CORE_RFC5885, "flags has a bit that this release lacks");
  checks.expect(given.in_label >= wire::first_label && given.in_label <= wire::last_label,
                "in_label must be from 16 to 1,048,575");
  const bool older = (given.flags & PSC_CORE_RFC5885) != 0;
  oam::LspConfig lsp{
      .port = static_cast<std::uint16_t>(given.port),
      .in_label = wire::Label{given.in_label},
      .cc_interval = read_cc_interval(given.cc_interval_us, checks),
      .measure = (given.flags & PSC_CORE_MEASURE) != 0,
      .answer_loss = (given.flags & PSC_CORE_NO_LOSS_ANSWERS) == 0,
      .answer_delay = (given.flags & PSC_CORE_NO_DELAY_ANSWERS) == 0,
      .mep_id = read_lsp_id(given.mep_id, checks),
      .peer_mep_id = read_lsp_id(given.peer_mep_id, checks),
      .framing = {.cc_channel = older ? wire::Channel::bfd : wire::Channel::continuity}};
  oam::DegradeRule& rule = lsp.degrade_rule;
  read_number(rule.threshold_percent, given.sd_threshold, limits::sd_threshold, checks,
              "sd_threshold must be 100 at most");
  read_number(rule.bad_seconds, given.sd_bad_seconds, limits::sd_bad_seconds, checks,
              "sd_bad_seconds must be from 2 to 10");
  read_number(rule.good_seconds, given.sd_good_seconds, limits::sd_good_seconds, checks,
              "sd_good_seconds must be from 2 to 10");
  checks.expect(lsp.mep_id || !lsp.peer_mep_id,
                "peer_mep_id needs mep_id as well, for the far end to check");
  checks.expect(!lsp.mep_id || (lsp.cc_interval && !older),
                "mep_id needs the continuity check, and not in the form of RFC 5885");
  return lsp;
}

psc::DomainSetup settings_of(const psc_core_domain& given, Checks& checks) {
  checks.expect(given.flags < 2 * PSC_CORE_START_ON_PROTECTION,
                "flags has a bit that this release lacks");
  checks.expect(given.mode <= PSC_CORE_MODE_APS, "there is no such mode");
  const bool known = checks.expect(given.type < types.size(), "there is no such type");
  const bool resumes = (given.flags & PSC_CORE_START_ON_PROTECTION) != 0;
  psc::DomainSetup setup{
      .config = {.mode = given.mode == PSC_CORE_MODE_APS ? psc::Mode::aps : psc::Mode::psc,
                 .type = types[known ? given.type : 0],
                 .revertive = (given.flags & PSC_CORE_NON_REVERTIVE) == 0,
                 .capabilities_tlv = (given.flags & PSC_CORE_CAPABILITIES_TLV) != 0,
                 .member = static_cast<std::uint8_t>(given.member)},
      .lsps = {given.working, given.protection},
      .remembered = resumes ? psc::Path::protection : psc::Path::working};
  psc::DomainConfig& config = setup.config;
  read_time(config.wait_to_restore, given.wait_to_restore_ms, 1ms, limits::wait_to_restore, checks,
            "wait_to_restore_ms must be 720,000 at most");
  read_time(config.hold_off, given.hold_off_ms, 1ms, limits::hold_off, checks,
            "hold_off_ms must be 10,000 at most, and a multiple of 100");
  read_time(config.rapid_interval, given.rapid_interval_us, 1us, limits::rapid_interval, checks,
            "rapid_interval_us must be from 1,000 to 20,000");
  read_time(config.continual_interval, given.continual_interval_ms, 1ms, limits::continual_interval,
            checks, "continual_interval_ms must be from 1,000 to 20,000");
  checks.expect(given.working != given.protection, "working and protection are the same LSP");
  if (given.type == PSC_CORE_ONE_FOR_N) {
    checks.expect(given.member >= 1 && given.member <= UINT8_MAX,
                  "a 1:n domain needs a member from 1 to 255");
    checks.expect(config.revertive, "a 1:n domain is revertive, or it would keep the shared path");
  } else {
    checks.expect(given.member == 0, "member is only for a 1:n domain");
  }
  return setup;
}

merge::Settings settings_of(const psc_core_merge& given, Checks& checks) {
  merge::Settings settings{.equalize = given.equalize != 0};
  checks.expect(given.equalize <= 1, "equalize must be 0 or 1");
  read_time(settings.max_skew, given.max_skew_us, 1us, merge::max_skews, checks,
            "max_skew_us must be from 100 to 1,000,000");
  checks.expect(given.sequence_bits == 0 || given.sequence_bits == 16 || given.sequence_bits == 28,
                "sequence_bits must be 16 or 28");
  if (given.sequence_bits != 0)
    settings.sequence_bits = static_cast<std::uint8_t>(given.sequence_bits);
  return settings;
}

}  // namespace pscd::api::core
