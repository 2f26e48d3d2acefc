// Prints the daemon's rows of JSON as text for people.
#pragma once

#include <ostream>
#include <span>
#include <string>

namespace pscd::pscctl {

// `heading` is the line that names the columns.
void print_table(const std::string& heading, std::span<const std::string> rows, std::ostream& out);
// Every field of one row, each on its line.
void print_fields(const std::string& row, std::ostream& out);
void print_log_entry(const std::string& row, std::ostream& out);
void print_difference(const std::string& row, std::ostream& out);
// Prints the reply to `top`, which is a line of totals and then a table.
void print_top(std::span<const std::string> rows, std::ostream& out);

}  // namespace pscd::pscctl
