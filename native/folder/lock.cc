#include "folder/lock.h"

#include <arrow/util/io_util.h>
#include <arrow/util/string.h>

#include <charconv>
#include <random>

#include "folder/applier.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

constexpr int64_t kLeastPatienceMs = 4000, kMostPatienceMs = 1'000'000;
// Two clocks are not this far apart.
constexpr int64_t kLongAgoMs = 3'600'000;
constexpr int64_t kMostLosses = 20, kMostTakeovers = 100;
constexpr int kFirstPauseMs = 10, kLongestPauseMs = 400;
constexpr std::string_view kWithSystemLock = "system";

// An id is TOKEN.NUMBER.PATIENCE, and a last word if its writer holds the system's lock.
struct LockFacts {
  explicit LockFacts(const std::string& id) {
    const auto words = arrow::internal::SplitString(id, '.');
    if (words.size() < 4) return;
    token = std::string(words[0]) + "." + std::string(words[1]);
    std::from_chars(words[3].data(), words[3].data() + words[3].size(), patience_ms);
    has_system_lock = words.back() == kWithSystemLock;
  }

  std::string token;
  int64_t patience_ms = kLeastPatienceMs;
  bool has_system_lock = false;
};

Status Stuck(const Place& folder, const char* reason) {
  return arrow::internal::IOErrorFromErrno(
      EBUSY, "cannot write '", folder.path, "': ", reason,
      "; check that the store's listings have its hidden files, and show each change at once");
}

}  // namespace

FolderLock::FolderLock(Place folder, std::string token, int64_t needs_ms,
                       CancelCheck check_cancelled)
    : folder_(std::move(folder)),
      token_(std::move(token)),
      check_cancelled_(std::move(check_cancelled)),
      patience_ms_(kLeastPatienceMs + needs_ms) {}

FolderLock::~FolderLock() {
  if (!has_files_ || Catching([&] { return Release(); }).ok()) return;
  folder_.store->IgnoreAbort();
  ARROW_UNUSED(Catching([&] { return Release(); }));
}

Status FolderLock::Release() {
  if (!has_files_) return Status::OK();
  ARROW_RETURN_NOT_OK(RemoveAttempt(folder_, id_));
  has_files_ = false;
  return Status::OK();
}

Status FolderLock::StepBack() {
  ARROW_RETURN_NOT_OK(Release());
  system_.reset();
  had_turn_ = false;
  return Status::OK();
}

Status FolderLock::StartAttempt() {
  id_ = token_ + "." + std::to_string(++attempts_) + "." +
        std::to_string(std::min(patience_ms_, kMostPatienceMs));
  if (cannot_be_lost()) id_.append(".").append(kWithSystemLock);
  has_files_ = true;
  return CreateLogFile(folder_, id_, LogFile::kLock, "");
}

Result<CommitLog> FolderLock::Acquire() {
  if (!system_) {
    ARROW_ASSIGN_OR_RAISE(
        system_, folder_.store->Lock(JoinPath(folder_.path, kLogFolder), check_cancelled_));
  }
  std::minstd_rand random(std::random_device{}());
  // An earlier attempt was lost, or there would be no call for another.
  bool is_lost = std::exchange(had_turn_, true), may_try = true;
  for (int pause = kFirstPauseMs;;) {
    ARROW_RETURN_NOT_OK(check_cancelled_());
    if (std::exchange(is_lost, false)) {
      if (++losses_ > kMostLosses) return Stuck(folder_, "its lock is lost again and again");
      patience_ms_ *= 2;
      ARROW_RETURN_NOT_OK(Release());
    }
    if (!has_files_ && may_try) ARROW_RETURN_NOT_OK(StartAttempt());
    ARROW_ASSIGN_OR_RAISE(CommitLog log, CommitLog::List(folder_));
    is_lost = has_files_ && !log.Find(id_).is_live();
    ARROW_ASSIGN_OR_RAISE(const bool took_over, TakeOverStale(log));
    if (is_lost || took_over) continue;

    bool has_rival = false, has_elder = false;
    for (const auto& [id, attempt] : log.attempts()) {
      if (!attempt.has_lock() || id == id_) continue;
      has_rival = true;
      has_elder |= id < token_;
    }
    if (has_files_ && !has_rival) return log;
    // Of two that see each other, the one that began its write later steps back.
    may_try = !has_elder;
    if (has_elder) ARROW_RETURN_NOT_OK(Release());
    if (!has_rival) continue;
    ARROW_RETURN_NOT_OK(folder_.store->Pause(pause / 2 + random() % pause));
    pause = std::min(2 * pause, kLongestPauseMs);
  }
}

Result<bool> FolderLock::TakeOverStale(const CommitLog& log) {
  bool took_over = false;
  for (const auto& [id, attempt] : log.attempts()) {
    if (!attempt.has_lock() || id == id_) continue;
    const int64_t now = folder_.store->Now();
    const Entry& lock = *attempt[LogFile::kLock];
    const LockFacts facts(id);
    const bool is_killed = facts.has_system_lock && cannot_be_lost();
    const bool is_dead = is_killed || IsMonthOld(lock, now);
    const int64_t waited = now - seen_at_.try_emplace(id, now).first->second;
    const bool is_stale = waited > std::min(facts.patience_ms, kMostPatienceMs) ||
                          (lock.modified && now - lock.modified > kLongAgoMs);
    if (!is_dead && !is_stale && facts.token != token_) continue;
    if (++takeovers_[id] > kMostTakeovers)
      return Stuck(folder_, "another writer's lock does not go away");
    ARROW_RETURN_NOT_OK(TakeOver(folder_, id, is_dead));
    if (is_killed) dead_tokens_.push_back(facts.token);
    took_over |= takeovers_[id] == 1;
  }
  return took_over;
}

Result<bool> FolderLock::IsHeld() const {
  if (cannot_be_lost()) return true;
  return CommitLog::List(folder_).Map(
      [&](const CommitLog& log) { return log.Find(id_).is_live(); });
}

bool FolderLock::IsOfDeadWriter(std::string_view name) const {
  return std::ranges::any_of(dead_tokens_,
                             [&](const auto& token) { return name.find(token) != name.npos; });
}

}  // namespace nested_arrow
