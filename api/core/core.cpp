// Makes a core, and has the calls of its packet path.
#include "api/core/core.hpp"

#include "api/core/settings.hpp"

using namespace pscd;
using namespace pscd::api::core;

namespace {

ShardConfig shard_config(const psc_core_config& config) {
  return {.lsps = {},
          .domains = {},
          .epoch = Duration(config.epoch) - head_start,
          .seed = config.seed,
          .room = {config.lsps, config.domains, config.groups}};
}

// Enough for all that one poll and a burst of received messages can make.
std::size_t outbox_size(const psc_core_config& config) {
  return std::clamp(4 * config.lsps, 64U, 4096U);
}

std::size_t event_capacity(const psc_core_config& config) {
  return std::clamp(8 * (config.lsps + config.merges), 256U, 65'536U);
}

Drop receive_on_section(psc_core& core, std::uint16_t port, wire::Channel channel,
                        wire::Bytes message) {
  if (core.follows_sections) return Drop::oam_disabled;
  const Drop drop = core.shard.receive_on_section(port, channel, message, core.now);
  core.share_sections();
  return drop;
}

[[gnu::always_inline]] inline Drop receive(psc_core& core, std::uint32_t lsp, std::uint32_t port,
                                           wire::Bytes message, Instant now) {
  constexpr std::size_t channel_header_size = 4;
  if (message.size() < channel_header_size) [[unlikely]]
    return Drop::too_short;
  const wire::Header header{.control = wire::load32(message.data())};
  if (!header.has_channel_header()) [[unlikely]]
    return Drop::bad_channel_header;
  if (port >= most_ports) [[unlikely]]
    return Drop::wrong_port;
  const auto own_port = static_cast<std::uint16_t>(port);
  message = message.subspan(channel_header_size);
  if (core.lsps.has(lsp)) [[likely]]
    return core.shard.receive(lsp, own_port, header.channel(), message, now);
  return lsp == PSC_CORE_SECTION ? receive_on_section(core, own_port, header.channel(), message)
                                 : Drop::unknown_label;
}

// The selectors are shown to the host as the engine keeps them.
constexpr std::uint16_t bit_of(Selector::Role role, psc::Path path) {
  return static_cast<std::uint16_t>(1U << role << ordinal(path));
}
static_assert(sizeof(Selector) == sizeof(std::uint16_t) && std::is_standard_layout_v<Selector>);
static_assert(bit_of(Selector::bridged, psc::Path::working) == PSC_CORE_SEND_WORKING &&
              bit_of(Selector::bridged, psc::Path::protection) == PSC_CORE_SEND_PROTECTION &&
              bit_of(Selector::accepted, psc::Path::working) == PSC_CORE_ACCEPT_WORKING &&
              bit_of(Selector::accepted, psc::Path::protection) == PSC_CORE_ACCEPT_PROTECTION);

}  // namespace

psc_core::psc_core(const psc_core_config& config, Instant start)
    : now(start),
      lsps(config.lsps),
      domains(config.domains),
      outbox(outbox_size(config)),
      section_outbox(4 * most_ports),
      thread_counts(config.threads, config.lsps),
      shard(shard_config(config), *this, start),
      selectors(shard.share_selectors(config.domains)),
      merges(config, shard, *this, drops),
      events(event_capacity(config), lsps, domains, merges.handles()),
      most_groups(config.groups),
      follows_sections(config.sections_from != nullptr),
      pauses_(start),
      board_(follows_sections ? config.sections_from->board_ : std::make_shared<SectionBoard>()) {}

Instant psc_core::deadline() const {
  if (follows_sections && board_->has_changed_since(sections_seen_)) return now;
  return std::min(shard.next_deadline(), merges.table().next_deadline());
}

void psc_core::share_sections() {
  follows_sections ? board_->follow(shard, sections_seen_, now)
                   : board_->lead(shard, sections_seen_);
}

// A host may sleep until the deadline that it was given. Only the time beyond that is a pause.
void psc_core::look_for_pause(Instant time) {
  pauses_.set_check_interval(shard.shortest_interval());
  pauses_.resume(
      std::clamp(std::min(shard.next_deadline(), merges.table().next_deadline()), now, time));
  if (const Duration pause = pauses_.observe(time); pause != 0ns) {
    shard.discount_pause(pause, time);
    merges.table().discount_pause(pause);
  }
}

int psc_core_create(const psc_core_config* config, int64_t now, psc_core** core) {
  Checks checks;
  const psc_core_config settings = settings_of(checks.read(config), checks);
  checks.expect(core != nullptr, "there is nowhere to put the handle");
  try {
    if (!checks.failed()) *core = new psc_core(settings, engine_time(now));
  } catch (const std::bad_alloc&) {
    checks.expect(false, "out of memory", ENOMEM);
  }
  return checks.result();
}

void psc_core_destroy(psc_core* core) { delete core; }

const uint16_t* psc_core_selectors(const psc_core* core) {
  return reinterpret_cast<const uint16_t*>(core->selectors);
}

psc_core_counts* psc_core_thread_counts(psc_core* core, uint32_t thread) {
  return core->thread_counts.of_thread(thread);
}

uint32_t psc_core_receive(psc_core* core, uint32_t lsp, uint32_t port, const void* message,
                          size_t length, int64_t now) {
  const Drop drop = receive(*core, lsp, port, {static_cast<const std::uint8_t*>(message), length},
                            core->advance(now));
  if (drop != Drop::none) [[unlikely]]
    ++core->drops[ordinal(drop)];
  return static_cast<uint32_t>(drop);
}

void psc_core_poll(psc_core* core, int64_t now, int64_t received_until) {
  const Instant time = core->advance(now);
  core->share_sections();
  if (core->shard.next_deadline() <= time) {
    core->shard.poll(time, engine_time(received_until));
    core->share_sections();
  }
  core->merges.poll(time);
}

int64_t psc_core_deadline(const psc_core* core) { return host_time(core->deadline()); }

const psc_core_oam* psc_core_next_oam(psc_core* core) {
  psc_core_oam& oam = core->taken;
  std::size_t start = wire::control_word_at;
  const Outbox::Cell* cell = core->section_outbox.take();
  if (cell != nullptr) [[unlikely]] {
    oam.lsp = PSC_CORE_SECTION;
    oam.context = nullptr;
    start = wire::inner_label_at;
  } else {
    cell = core->outbox.take();
    if (cell == nullptr) return nullptr;
    oam.lsp = cell->lsp();
    oam.context = core->lsps.context(oam.lsp);
  }
  oam.message = &cell->frame[start];
  oam.length = static_cast<uint16_t>(cell->size - start);
  oam.port = cell->port;
  oam.traffic_class = cell->traffic_class();
  oam.with_data = cell->with_data;
  return &oam;
}

const psc_core_event* psc_core_next_event(psc_core* core) { return core->events.take(); }

psc_core_fate psc_core_merge_offer(psc_core* core, uint32_t merge, psc_core_path path,
                                   uint32_t control_word, void* frame, int64_t now) {
  if (path != PSC_CORE_WORKING && path != PSC_CORE_PROTECTION) [[unlikely]]
    return core->merges.refuse(Drop::not_selected);
  return core->merges.offer(
      merge,
      {frame, control_word, path == PSC_CORE_WORKING ? psc::Path::working : psc::Path::protection,
       core->advance(now)});
}

const psc_core_frame* psc_core_next_frame(psc_core* core) { return core->merges.take(); }
