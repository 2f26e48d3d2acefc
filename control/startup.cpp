#include "control/startup.hpp"

#include "base/logger.hpp"
#include "control/node/rows.hpp"

namespace pscd::control {

StoreContents read_store(Store& store) {
  protection::Remembered remembered;
  drain::Remembered drains;
  Stored rows = store.read(schema(), [&](const Database& database) {
    remembered = protection::read_remembered(database);
    drains = drain::read_remembered(database);
  });
  return {std::move(rows), std::move(remembered), std::move(drains)};
}

Startup::Startup(config::Reading& reading, const std::string& state_dir, bool with_overrides)
    : store(state_dir) {
  StoreContents contents = read_store(store);
  if (!with_overrides)
    std::erase_if(contents.rows, [](const Stored::Entry& entry) { return entry.base.has_value(); });
  loaded = load(reading, contents);
  drains = std::move(contents.drains);
  remembered = std::move(contents);
}

void Startup::accept() {
  for (const std::string& warning : std::exchange(loaded->warnings, {}))
    logger().warn("{}", warning);
  store.write_or_defer(std::exchange(loaded->upkeep, {}));
}

std::unique_ptr<Loaded> check_file(config::Reading& reading) {
  const auto* node =
      reading.rows().empty() ? nullptr : config::as<config::Node>(reading.rows().front().get());
  Stored stored;
  std::string obstacle;
  std::string damage;
  try {
    Store store(node != nullptr ? node->state_dir : "", true);
    stored = read_store(store);
  } catch (const StoreUnavailable& error) {
    obstacle = error.what();
  } catch (const std::runtime_error& error) {
    damage = error.what();
  }
  auto loaded = load(reading, stored);
  if (!obstacle.empty()) loaded->warnings.push_back(obstacle + "; the file was checked without it");
  if (!damage.empty()) loaded->errors.push_back(damage);
  return loaded;
}

}  // namespace pscd::control
