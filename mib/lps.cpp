// MPLS-LPS-MIB: RFC 8150.
#include "engine/psc/limits.hpp"
#include "mib/agent/table.hpp"
#include "mib/modules.hpp"

namespace pscd::mib {
namespace {

using config::Domain;
using config::Lsp;
using psc::Path;

constexpr const char* lps_enables = "mplsLpsNotificationEnable";

Oid lps_object(const Oid& rest) { return join(join(lps_mib, {1}), rest); }

// MplsLpsCommand, from clear(2).
constexpr std::array lps_commands{psc::Command::clear,  psc::Command::lockout,
                                  psc::Command::force,  psc::Command::manual_working,
                                  psc::Command::manual, psc::Command::exercise,
                                  psc::Command::freeze, psc::Command::clear_freeze};
constexpr Enumerated<psc::Command> lps_command{2, lps_commands};

// MplsLpsState, from normal(1).
constexpr auto lps_states = [] {
  using enum psc::State;
  return std::array{N,      UA_LO_L, UA_P_L,  UA_DP_L, UA_LO_R, UA_P_R,  UA_DP_R,
                    PF_W_L, PF_DW_L, PF_W_R,  PF_DW_R, SA_F_L,  SA_MW_L, SA_MP_L,
                    SA_F_R, SA_MW_R, SA_MP_R, WTR,     DNR,     E_L,     E_R};
}();
static_assert(lps_states.size() == psc::state_names.size());
constexpr Enumerated<psc::State> lps_state{1, lps_states};
constexpr std::array lps_modes{psc::Mode::psc, psc::Mode::aps};
constexpr std::array lps_paths{Path::working, Path::protection};

// For each alarm: its notification, which is also its enable bit plus one, and the column of
// mplsLpsStatusTable that goes with it. A mismatch is notified when it clears as well.
struct AlarmObjects {
  psc::Alarm alarm;
  std::uint32_t notification;
  std::uint32_t column;
  bool mismatch;
};
constexpr std::uint32_t switchover_notification = 1;
constexpr auto alarm_objects = std::to_array<AlarmObjects>({
    {psc::Alarm::revertive_mismatch, 2, 6, true},
    {psc::Alarm::type_mismatch, 3, 7, true},
    {psc::Alarm::capabilities_mismatch, 4, 8, true},
    {psc::Alarm::path_mismatch, 5, 9, true},
    {psc::Alarm::no_response, 6, 10, false},
    {psc::Alarm::timeout, 7, 11, false},
});
static_assert(alarm_objects.size() == psc::alarm_names.size());

// The MIB has no 1:n. To one member its group looks like 1:1, which is also what it sends.
struct TypeColumn : Integer<psc::ProtectionType> {
  Value encode(psc::ProtectionType type) const {
    using enum psc::ProtectionType;
    return Integer<psc::ProtectionType>::encode(type == one_to_n ? one_to_one : type);
  }
};

struct EnableBits {
  static Value encode(std::uint32_t octet) {
    return octets(std::string(1, static_cast<char>(octet)));
  }
  static std::uint32_t decode(const Value& value) {
    // RFC 3417 section 8: bits beyond those named are ignored.
    return Octets{0, 1}.decode(value).empty() ? 0 : bytes_in(value)[0] & 0xfeU;
  }
};

void give_command(Context& context, const Domain& domain, psc::Command command) {
  const bool running = context.model.holder(space::domain_index, domain.index) != nullptr;
  require(running && context.protection.placement().rehearse(domain, command).accepted(),
          Error::inconsistent_value);
  context.commands.emplace_back([&context, index = domain.index, command] {
    const auto* found = config::as<Domain>(context.model.holder(space::domain_index, index));
    require(found != nullptr, Error::commit_failed);
    context.protection.command(*found, command);
  });
}

void store_domain(Context& context, const Domain* before, const Domain* after) {
  if (after == nullptr) return context.change->remove(*before);
  const auto row = std::make_shared<Domain>(*after);
  if (row->name.empty())
    row->name = context.unused_name(kind_of<Domain>, "domain-" + std::to_string(row->index));
  if (before != nullptr) return context.change->replace(*before, row);
  require(context.model.find<Domain>(row->name) == nullptr, Error::inconsistent_value);
  require(context.model.count<Domain>() < fastpath::most_domains, Error::resource_unavailable);
  context.change->put(row);
}

Value fpath_and_path(wire::Message message) {
  return octets(std::array{message.fpath, message.path});
}

void add_domains(Tree& tree) {
  auto& table = tree.add<Table<Domain>>();
  table.under(lps_object({2, 1}))
      .rows(space::domain_index, itself<Domain>)
      .creates([](Context&, const Oid& index) {
        Domain domain;
        domain.index = single_index(index);
        domain.storage = config::Storage::store;
        return domain;
      })
      .stores(store_domain)
      .field(2, &Domain::name, Label{{0, config::longest_domain_name}}, When::any_time)
      .field(3, &Domain::mode, Enumerated<psc::Mode>{1, lps_modes})
      .field(4, &Domain::type, TypeColumn{{1, 3}})
      .field(5, &Domain::revertive, Either{2, 1})
      .field(6, &Domain::sd_threshold, within(limits::sd_threshold), When::any_time)
      .field(7, &Domain::sd_bad_seconds, within(limits::sd_bad_seconds), When::any_time)
      .field(8, &Domain::sd_good_seconds, within(limits::sd_good_seconds), When::any_time)
      .field(9, &Domain::wait_to_restore,
             within({limits::shortest_standard_wait, limits::wait_to_restore.max}, 1min))
      .field(10, &Domain::hold_off, within(limits::hold_off))
      .field(11, &Domain::continual_interval, within(limits::continual_interval, 1s))
      .field(12, &Domain::rapid_interval, within(limits::rapid_interval, 1us))
      .column(
          13,
          [](Context& context, const Domain& domain) {
            const auto last = context.protection.tracker().of(domain).last_command();
            return last ? lps_command.encode(*last) : integer(1);
          },
          lps_command, give_command, When::any_time)
      .column(14,
              [](Context& context, const Domain& domain) {
                return context.stamp(context.protection.tracker().of(domain).created);
              })
      .status(15)
      .storage(16, When::any_time);

  table.under(lps_object({3, 1}));
  const auto status = [&](std::uint32_t number, auto get) {
    table.column(number, [get](Context& context, const Domain& domain) {
      return get(context.status(domain));
    });
  };
  const auto heard = [](const psc::DomainStatus& now) {
    return now.received.value_or(wire::Message{});
  };
  status(1, [](const auto& now) { return lps_state.encode(now.state); });
  status(2, [=](const auto& now) { return integer(heard(now).request); });
  status(3, [](const auto& now) { return integer(now.sent.request); });
  status(4, [=](const auto& now) { return fpath_and_path(heard(now)); });
  status(5, [](const auto& now) { return fpath_and_path(now.sent); });
  for (const AlarmObjects& each : alarm_objects) {
    if (each.mismatch)
      status(each.column, [=](const auto& now) { return truth(now.alarms.has(each.alarm)); });
  }
  status(10, [](const auto& now) { return counter(now.no_responses); });
  status(11, [](const auto& now) { return counter(now.timeouts); });
}

// An LSP's place in a domain.
struct Membership {
  std::string lsp;
  std::uint32_t domain = 0;
  std::optional<Path> path{};  // empty: whichever the domain lacks
};

Table<Membership>::Entries membership_of(Context& context, const Row& lsp) {
  Membership member{lsp.name, 0, static_cast<const Lsp&>(lsp).role};
  if (const Domain* domain = context.model.first_user<Domain>(lsp)) {
    member.domain = domain->index;
    member.path = domain->working == lsp.name ? Path::working : Path::protection;
  }
  return {{only_me, member}};
}

const Domain* domain_of(Context& context, const Membership& member) {
  return config::as<Domain>(context.model.holder(space::domain_index, member.domain));
}

void leave_domain(Context& context, const Membership& member) {
  context.change->check();
  if (const Domain* domain = domain_of(context, member)) {
    Domain left = *domain;
    left.lsp(member.path.value()).clear();
    context.change->put(left);
  }
}

void store_membership(Context& context, const Membership*, const Membership* member) {
  Lsp lsp = *context.model.find<Lsp>(member->lsp);
  lsp.role = member->domain == 0 ? member->path : std::nullopt;
  if (member->domain != 0) {
    require(domain_of(context, *member) != nullptr, Error::inconsistent_value);
    Domain domain = *domain_of(context, *member);
    std::string& place = domain.lsp(
        member->path.value_or(domain.working.empty() ? Path::working : Path::protection));
    require(place.empty(), Error::inconsistent_value);
    place = lsp.name;
    context.change->put(domain);
  }
  context.change->put(lsp);
}

void add_entities(Tree& tree) {
  auto& table = tree.add<Table<Membership>>();
  const Enumerated<Path> path{1, lps_paths};
  table.under(lps_object({4, 1}))
      .rows(space::lsp_index, membership_of)
      .vacates(leave_domain)
      .stores(store_membership)
      .field(1, &Membership::domain, Unsigned<>{})
      .column(
          2,
          [=](Context&, const Membership& member) {
            return path.encode(member.path.value_or(Path::working));
          },
          path, [](Context&, Membership& member, Path value) { member.path = value; });

  const auto lsp_status = [](Context& context, const Membership& member) -> const oam::LspStatus& {
    return context.status(*context.model.find<Lsp>(member.lsp));
  };
  // `get` is given the LSP's path and the status of its domain, which is null unless the domain has
  // both paths.
  const auto in_domain = [&](std::uint32_t number, auto get) {
    table.column(number, [get](Context& context, const Membership& member) {
      const Domain* domain = domain_of(context, member);
      const psc::DomainStatus* status =
          domain != nullptr && domain->complete() ? &context.status(*domain) : nullptr;
      return get(context, member, status, member.path.value_or(Path::working));
    });
  };
  table.under(lps_object({5, 1}));
  in_domain(1, [=](Context& context, const Membership& member, const psc::DomainStatus* domain,
                   Path own) {
    const Defects defects = lsp_status(context, member).defects;
    // The shared path of a 1:n group is selected while any member has it.
    const bool shared = domain != nullptr && own == Path::protection && domain->holder != 0;
    return bits({shared || (domain != nullptr && domain->active == own), signal_degrade(defects),
                 signal_fail(defects)});
  });
  table.column(2, [=](Context& context, const Membership& member) {
    return counter(lsp_status(context, member).signal_degrades);
  });
  table.column(3, [=](Context& context, const Membership& member) {
    return counter(lsp_status(context, member).signal_failures);
  });
  in_domain(4, [](Context&, const Membership&, const psc::DomainStatus* domain, Path own) {
    return counter(domain != nullptr ? domain->history.departures[ordinal(own)] : 0);
  });
  in_domain(5, [](Context& context, const Membership&, const psc::DomainStatus* domain, Path own) {
    return context.stamp(domain != nullptr ? domain->history.departed[ordinal(own)] : never);
  });
  in_domain(6, [](Context&, const Membership&, const psc::DomainStatus* domain, Path own) {
    if (domain == nullptr) return counter(0);
    const Duration lately =
        domain->active == own ? 0s : std::chrono::steady_clock::now() - domain->history.since;
    return counter((domain->history.selected[ordinal(other(own))] + lately) / 1s);
  });
}

}  // namespace

void add_lps(Tree& tree) {
  tree.add<Scalars>()
      .scalars()
      .under(lps_object({}))
      .column(1,
              [](Context& context, auto) {
                const bool full = context.model.count<Domain>() == fastpath::most_domains;
                return gauge(full ? 0 : context.model.free_index(kind_of<Domain>));
              })
      .setting(6, lps_enables, EnableBits{});
  add_domains(tree);
  add_entities(tree);
}

void lps_traps(const Tree& tree, Context& context, std::span<const Event> events,
               std::vector<Trap>& traps) {
  const std::uint32_t enabled = context.setting(lps_enables);
  const std::size_t first = traps.size();
  std::vector<const Domain*> domains;
  std::vector<const Lsp*> lsps;
  for (const Event& event : events) {
    const auto* move = std::get_if<SwitchedOver>(&event.what);
    const auto* alarm = std::get_if<AlarmChanged>(&event.what);
    if (move == nullptr && alarm == nullptr) continue;
    const AlarmObjects* objects =
        alarm != nullptr ? std::ranges::find(alarm_objects, alarm->alarm, &AlarmObjects::alarm)
                         : nullptr;
    const std::uint32_t notification =
        move != nullptr ? switchover_notification : objects->notification;
    const Domain* domain = context.model.get<Domain>(event.subject);
    const bool mismatch = alarm != nullptr && objects->mismatch;
    if ((enabled & 0x100U >> notification) == 0 || !domain->complete() ||
        (alarm != nullptr && !mismatch && !alarm->raised))
      continue;

    domains.push_back(domain);
    Trap& trap = traps.emplace_back(Trap{join(lps_mib, {0, notification}), {}});
    if (move != nullptr) {
      lsps.push_back(context.model.find<Lsp>(domain->lsp(other(move->to))));
      for (const std::uint32_t column : {4U, 1U}) {
        trap.objects.push_back({join(lps_object({5, 1, column, lsps.back()->index}), only_me)});
      }
    } else {
      // The value comes from the event, because the mismatch may be over by now.
      trap.objects.push_back({lps_object({3, 1, objects->column, domain->index}),
                              mismatch ? truth(alarm->raised) : Value{}});
    }
  }
  context.fetch(domains);
  context.fetch(lsps);
  for (Trap& trap : std::span(traps).subspan(first)) {
    for (Binding& object : trap.objects) {
      if (!object.value.exists()) object.value = tree.get(context, object.name);
    }
  }
}

}  // namespace pscd::mib
