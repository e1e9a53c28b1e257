// The names in a folder that are not data.
#pragma once

#include "io/store.h"

namespace nested_arrow {

// By it other tools know that an output is whole.
inline constexpr std::string_view kSuccessMarker = "_SUCCESS";
// See folder/commit_log.h.
inline constexpr std::string_view kLogFolder = ".nested-arrow-log";
// The one record of an unfinished commit in format version 2.
inline constexpr std::string_view kVersion2Record = ".nested-arrow-commit";
// Starts the name of a folder in which shards gather files that will be added.
inline constexpr std::string_view kPendingStart = "_pending-";
// Ends the name of a data file that is written for a Delta table. Only a log makes it count.
inline constexpr std::string_view kTableFileEnding = ".na-delta.parquet";

inline constexpr int64_t kHourMs = 3'600'000, kWeekMs = 168 * kHourMs;
inline constexpr int64_t kMonthMs = int64_t{30} * 86'400'000;
inline constexpr size_t kTokenDigits = 16;

// "TIME.HEX", which no other write has, and which sorts by time.
std::string NewToken(int64_t now);
// The name of something that the write with this token has not yet committed.
std::string TemporaryName(std::string_view label, const std::string& token);
bool IsTemporary(std::string_view name);

// When the write began whose token is in a name.
std::optional<int64_t> TimeOfToken(std::string_view name);

// Whether an entry belongs to no output: a write in progress, a volume's lost+found, or the
// nameless file by which some tools mark a folder in a bucket.
bool IsBystander(std::string_view name);

// Whether a name looks like that of a marker, or of a hidden or temporary file.
bool LooksHidden(std::string_view name);
// Whether readers pass over an entry. A partition's column and value may look like anything.
bool IsHidden(std::string_view name, bool is_folder);

// Whether something of ours is a month old: by the store, or else by the token in its name.
bool IsMonthOld(const Entry& entry, int64_t now);

// What follows the last slash, and what comes before it. The second is empty if there is none.
std::string_view LastName(std::string_view path);
std::string_view FolderOf(std::string_view path);

}  // namespace nested_arrow
