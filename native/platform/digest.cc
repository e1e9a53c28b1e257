#include "platform/digest.h"

#include <dlfcn.h>

namespace nested_arrow {
namespace {

// They are looked up rather than linked, so that the addon still loads where they are missing.
struct OpenSsl {
  bool is_whole = true;

  template <typename Function>
  Function* Find(const char* name) {
    void* const found = dlsym(RTLD_DEFAULT, name);
    is_whole &= found != nullptr;
    return reinterpret_cast<Function*>(found);
  }

  using Make = void*();
  using Free = void(void*);
  using Update = int(void*, const void*, size_t);
  using Final = int(void*, uint8_t*, unsigned*);
  using StartDigest = int(void*, const void* method, void* engine);
  using StartHmac = int(void*, const void* key, int size, const void* method, void* engine);

  Make* sha256 = Find<Make>("EVP_sha256");
  Make* new_digest = Find<Make>("EVP_MD_CTX_new");
  Free* free_digest = Find<Free>("EVP_MD_CTX_free");
  StartDigest* start_digest = Find<StartDigest>("EVP_DigestInit_ex");
  Update* update_digest = Find<Update>("EVP_DigestUpdate");
  Final* end_digest = Find<Final>("EVP_DigestFinal_ex");
  Make* new_hmac = Find<Make>("HMAC_CTX_new");
  Free* free_hmac = Find<Free>("HMAC_CTX_free");
  StartHmac* start_hmac = Find<StartHmac>("HMAC_Init_ex");
  Update* update_hmac = Find<Update>("HMAC_Update");
  Final* end_hmac = Find<Final>("HMAC_Final");
};

const OpenSsl& Ssl() {
  static const OpenSsl functions;
  return functions;
}

Status DigestFailed() { return Status::UnknownError("OpenSSL could not compute a digest"); }

}  // namespace

Result<std::unique_ptr<Sha256>> Sha256::Make(const std::optional<std::string>& key) {
  const OpenSsl& ssl = Ssl();
  if (!ssl.is_whole)
    return Status::NotImplemented(
        "digests need the OpenSSL of Node.js, which this runtime does not export; run the job on "
        "Node.js");
  std::unique_ptr<Sha256> made(new Sha256);
  void*& context = key ? made->keyed_ : made->plain_;
  context = key ? ssl.new_hmac() : ssl.new_digest();
  const bool has_started =
      context && (key ? ssl.start_hmac(context, key->data(), key->size(), ssl.sha256(), nullptr)
                      : ssl.start_digest(context, ssl.sha256(), nullptr));
  if (!has_started) return DigestFailed();
  return made;
}

Sha256::~Sha256() {
  Ssl().free_digest(plain_);
  Ssl().free_hmac(keyed_);
}

// To start with no method and no key is to start again with the same.
Result<Sha256::Digest> Sha256::Of(std::string_view bytes) {
  const OpenSsl& ssl = Ssl();
  Digest digest;
  const bool is_done = keyed_ ? ssl.start_hmac(keyed_, nullptr, 0, nullptr, nullptr) &&
                                    ssl.update_hmac(keyed_, bytes.data(), bytes.size()) &&
                                    ssl.end_hmac(keyed_, digest.data(), nullptr)
                              : ssl.start_digest(plain_, nullptr, nullptr) &&
                                    ssl.update_digest(plain_, bytes.data(), bytes.size()) &&
                                    ssl.end_digest(plain_, digest.data(), nullptr);
  if (!is_done) return DigestFailed();
  return digest;
}

}  // namespace nested_arrow
