#pragma once

#include "folder/commit_log.h"

namespace nested_arrow {

// Carries out a record. Its writer and others may do so at once, and more than once, since it puts
// in place only what it finds under hidden names, and removes only names that are not used again.
class Applier {
 public:
  // `is_alone` says that nobody else can be at work on it, or have a request on its way.
  Applier(Place folder, std::string id, const CommitRecord& record, bool is_alone)
      : folder_(std::move(folder)), id_(std::move(id)), record_(record), is_alone_(is_alone) {}

  // The first step. `files` are those of the record that are not in place already. Gives false if
  // some were missing.
  Result<bool> PlaceFiles(const std::vector<FileMove>& files) const;
  // Then either the markers and removals, or the reverse of the first step. `log` was listed while
  // the record counted.
  Status Complete(const CommitLog& log) const;
  Status Undo() const;
  // After the first of those: the hidden files go, with the attempt's own.
  Status Close() const;

  // For a writer that finds the commit finished by another: its own request may have come later,
  // and taken the marker away again.
  Status RestoreMarker() const;

 private:
  bool RemovesMarker() const;
  Status RemoveHidden() const;
  Status PutMarkers(bool success) const;
  Status NoteRemoved(const std::vector<FileMove>& files) const;

  const Place folder_;
  const std::string id_;
  const CommitRecord& record_;
  const bool is_alone_;
};

// Stops or finishes the attempt of a writer that seems to be dead. That is safe if it is not.
// `is_dead` says that it is known to be.
Status TakeOver(const Place& folder, const std::string& id, bool is_dead);

// Finishes the commit that a writer of format version 2 left.
Status FinishVersion2Commit(const Place& folder);

}  // namespace nested_arrow
