#include "binding/remote_store.h"

#include <arrow/util/io_util.h>

#include "base/memory.h"
#include "binding/convert.h"
#include "io/input.h"
#include "io/read_ahead.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

// Calls the methods of a Session. A refusal comes back as data, since callers go by its errno.
class SessionCalls {
 public:
  SessionCalls(Callback serve, RunContextPtr run) : run(std::move(run)), serve_(std::move(serve)) {}

  RunContextPtr run;

  template <typename... Arguments>
  Status Ask(const Callback::Reader& read, const char* method, Arguments... arguments) const {
    return serve_.CallAndWait(Message(method, std::move(arguments)...), [&](Napi::Value value) {
      const auto reply = value.As<Napi::Object>();
      if (const int code = Property(reply, "errno", 0))
        return arrow::internal::IOErrorFromErrno(code, Property<std::string>(reply, "message"));
      return read ? read(reply.Get("value")) : Status::OK();
    });
  }

  // It does not wait, so any thread may call it.
  void Tell(const char* method, int64_t id) const {
    serve_.Call(Message(method, id), nullptr, [](const Status&) {});
  }

 private:
  template <typename... Arguments>
  static Callback::Argument Message(std::string method, Arguments... arguments) {
    return [=](Napi::Env env) {
      return ToJs(env, std::vector<Napi::Value>{ToJs(env, method), ToJs(env, arguments)...});
    };
  }

  Callback serve_;
};

template <typename T>
Callback::Reader Into(T& out) {
  return [&out](Napi::Value value) {
    out = FromJs<T>(value);
    return Status::OK();
  };
}

Status CopyPieces(Napi::Value pieces, int64_t size, uint8_t* out) {
  for (const Napi::Value piece : FromJs<std::vector<Napi::Value>>(pieces)) {
    const Bytes bytes = BytesOf(piece);
    if ((size -= std::ssize(bytes)) < 0) break;
    out = std::copy_n(bytes.data(), bytes.size(), out);
  }
  return size == 0 ? Status::OK()
                   : Status::Invalid("its bytes were detached before they could be copied");
}

// A file without a size is a folder.
Entry EntryFromJs(Napi::Object given) {
  const auto size = Property<std::optional<int64_t>>(given, "size");
  return {.name = Property<std::string>(given, "name", ""),
          .kind = size ? Entry::Kind::kFile : Entry::Kind::kFolder,
          .size = size.value_or(0),
          .version = Property<std::string>(given, "version", ""),
          .modified = Property<int64_t>(given, "modified", 0)};
}

// Formats look at the ends of a file several times, so those are kept.
class SessionFile final : public ByteSource {
 public:
  SessionFile(SessionCalls session, int64_t id, const Entry& entry, BufferPtr tail)
      : ByteSource(entry.size, entry.version),
        session_(std::move(session)),
        id_(id),
        tail_(std::move(tail)) {}

  bool remote() const override { return true; }

  Status Read(Range range, uint8_t* out) override {
    const int64_t tail_start = size() - tail_->size();
    if (const int64_t from = std::max(range.begin, tail_start); from < range.end) {
      std::copy_n(tail_->data() + (from - tail_start), range.end - from,
                  out + (from - range.begin));
      range.end = from;
    }
    if (range.size() == 0) return Status::OK();
    if (const BufferPtr known = head(); known && range.end <= known->size()) {
      std::copy_n(known->data() + range.begin, range.size(), out);
      return Status::OK();
    }
    const auto copy = [&](Napi::Value pieces) { return CopyPieces(pieces, range.size(), out); };
    ARROW_RETURN_NOT_OK(session_.Ask(copy, "read", id_, range.begin, range.end));
    if (range.begin > 0 || range.end > ReadAhead::kFirstBlockBytes) return Status::OK();
    std::lock_guard lock(mutex_);
    return CopyToBuffer(out, range.end).Value(&head_);
  }

 private:
  BufferPtr head() {
    std::lock_guard lock(mutex_);
    return head_;
  }

  const SessionCalls session_;
  const int64_t id_;
  const BufferPtr tail_;
  std::mutex mutex_;
  BufferPtr head_;
};

// For a server that gives no ranges.
Result<ByteSourcePtr> Download(const SessionCalls& session, int64_t id, const std::string& path) {
  std::string digest;
  const auto pull = [&]() -> Result<BufferPtr> {
    BufferPtr piece;
    const auto keep = [&](Napi::Value given) {
      return given.IsString() ? Into(digest)(given) : CopyBytes(given).Value(&piece);
    };
    ARROW_RETURN_NOT_OK(session.Ask(keep, "pull", id));
    return piece;
  };
  ARROW_ASSIGN_OR_RAISE(const auto copy, StreamInput(path, session.run->temp_dir(), pull)->Open());
  copy->set_version(digest);
  return copy;
}

Result<ByteSourcePtr> OpenInSession(const SessionCalls& session, const std::string& path,
                                    const Entry* listed) {
  int64_t id = 0;
  Entry entry;
  BufferPtr tail;
  const auto read = [&](Napi::Value value) {
    const auto opened = value.As<Napi::Object>();
    id = Property<int64_t>(opened, "id");
    entry = EntryFromJs(opened);
    if (!opened.Has("tail")) return Status::OK();
    ARROW_ASSIGN_OR_RAISE(tail, Allocate(Property<int64_t>(opened, "tailBytes")));
    return CopyPieces(opened.Get("tail"), tail->size(), tail->mutable_data());
  };
  ARROW_RETURN_NOT_OK(listed ? session.Ask(read, "open", path, listed->size, listed->version)
                             : session.Ask(read, "open", path));
  if (!tail) return Download(session, id, path);
  if (tail->size() == entry.size) return MemoryBytes(std::move(tail), entry.version);
  return std::make_shared<SessionFile>(session, id, entry, std::move(tail));
}

class SessionUpload final : public NewFile {
 public:
  SessionUpload(SessionCalls session, int64_t id)
      : session_(session), id_(id), sink_(CallbackSink([session, id](BufferPtr piece) {
          return session.Ask(nullptr, "push", id, std::move(piece));
        })) {}

  ~SessionUpload() override {
    if (!is_committed_) session_.Tell("drop", id_);
  }

  const SinkPtr& sink() const override { return sink_; }

  Status Commit() override {
    ARROW_RETURN_NOT_OK(session_.Ask(nullptr, "commit", id_));
    is_committed_ = true;
    return Status::OK();
  }

 private:
  const SessionCalls session_;
  const int64_t id_;
  const SinkPtr sink_;
  bool is_committed_ = false;
};

// A source may list local paths beside its URLs. A destination is never local.
class SessionStore final : public Store {
 public:
  SessionStore(SessionCalls session, StorePtr local)
      : session_(std::move(session)), local_(std::move(local)) {}

  RunContextPtr run() const override { return session_.run; }
  bool remote() const override { return true; }
  bool IsLocal(const std::string& path) const override {
    return local_ && path.find("://") == path.npos;
  }

  Result<Entry> Examine(const std::string& path) override {
    if (IsLocal(path)) return local_->Examine(path);
    Entry entry;
    const auto read = [&](Napi::Value value) {
      entry = EntryFromJs(value.As<Napi::Object>());
      return Status::OK();
    };
    ARROW_RETURN_NOT_OK(session_.Ask(read, "examine", path));
    return entry;
  }

  Result<Listing> List(const std::string& folder) override {
    if (IsLocal(folder)) return local_->List(folder);
    Listing listing;
    const auto read = [&](Napi::Value value) {
      const auto given = value.As<Napi::Object>();
      for (const auto entry : Property<std::vector<Napi::Object>>(given, "entries"))
        listing.entries.push_back(EntryFromJs(entry));
      listing.is_atomic = Property<bool>(given, "isAtomic");
      return Status::OK();
    };
    ARROW_RETURN_NOT_OK(session_.Ask(read, "list", folder));
    return listing;
  }

  Result<ByteSourcePtr> Open(const std::string& path, const Entry* listed) override {
    return IsLocal(path) ? local_->Open(path, listed) : OpenInSession(session_, path, listed);
  }

  Result<NewFilePtr> Create(const std::string& path, Creation creation) override {
    int64_t id = 0;
    ARROW_RETURN_NOT_OK(session_.Ask(Into(id), "create", path, creation == Creation::kReplace,
                                     creation == Creation::kOwnName));
    return std::make_unique<SessionUpload>(session_, id);
  }

  Status Put(const std::string& path, const std::string& bytes, bool replace) override {
    return session_.Ask(nullptr, "put", path, BufferPtr(arrow::Buffer::FromString(bytes)), replace);
  }

  Result<bool> Move(const std::string& folder, const std::vector<FileMove>& moves) override {
    std::vector<std::string> from, to;
    std::vector<int64_t> sizes;
    for (const FileMove& move : moves) {
      from.push_back(move.from);
      to.push_back(move.to);
      sizes.push_back(move.size);
    }
    bool found_all = false;
    ARROW_RETURN_NOT_OK(session_.Ask(Into(found_all), "copy", folder, from, to, sizes));
    return found_all;
  }

  Status Delete(const std::string& folder, const std::vector<std::string>& names) override {
    return names.empty() ? Status::OK() : session_.Ask(nullptr, "delete", folder, names);
  }

  int64_t Now() override {
    int64_t now = Store::Now();
    ARROW_UNUSED(session_.Ask(Into(now), "now"));
    return now;
  }

  Status Pause(int milliseconds) override { return session_.Ask(nullptr, "pause", milliseconds); }
  void IgnoreAbort() override { ARROW_UNUSED(session_.Ask(nullptr, "ignoreAbort")); }

  std::string Resolve(const std::string& path) override {
    if (IsLocal(path)) return local_->Resolve(path);
    return path.starts_with("./") && path.size() > 2 ? path.substr(2) : path;
  }

 private:
  const SessionCalls session_;
  const StorePtr local_;
};

}  // namespace

StorePtr RemoteStore(Callback serve, StorePtr local, RunContextPtr run) {
  return std::make_shared<SessionStore>(SessionCalls(std::move(serve), std::move(run)),
                                        std::move(local));
}

}  // namespace nested_arrow
