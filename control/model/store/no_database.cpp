// Takes the place of database.cpp in a library that is built without the store. A node with no
// state folder then asks nothing of a database, so every call here would be a fault.
#include "base/invariant.hpp"
#include "control/model/store/database.hpp"

namespace pscd::control {
namespace {

[[noreturn]] void absent() {
  broken_invariant("a library without the store uses no database", __FILE__, __LINE__);
}

}  // namespace

// NOLINTBEGIN(readability-convert-member-functions-to-static): database.hpp declares them
bool Database::available() { return false; }
Database::Database() = default;

Database::Database(const std::string&, bool) { absent(); }
void Database::run(const std::string&) { absent(); }
std::int64_t Database::ask(const char*) const { absent(); }
Database Database::copy_in_memory() const { absent(); }
std::string Database::bytes() const { absent(); }
Statement::Statement(const Database&, const char*) { absent(); }
void Statement::bind(int, std::string_view) { absent(); }
void Statement::bind(int, std::int64_t) { absent(); }
bool Statement::next() { absent(); }
void Statement::reset() { absent(); }
std::int64_t Statement::number(int) const { absent(); }
std::optional<std::string> Statement::text(int) const { absent(); }
DatabaseTransaction::DatabaseTransaction(Database&, const char*) { absent(); }
DatabaseTransaction::~DatabaseTransaction() { absent(); }
void DatabaseTransaction::commit() { absent(); }
// NOLINTEND(readability-convert-member-functions-to-static)

}  // namespace pscd::control
