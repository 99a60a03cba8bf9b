#ifdef __SANITIZE_ADDRESS__
#include <dlfcn.h>
#include <pthread.h>

#include <cstddef>

// SystemC 2.3.4 tells AddressSanitizer of each switch of stacks, but gives no bounds for the main
// one. An exception thrown there would then leave it poisoned. This supplies the bounds.
extern "C" void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, size_t size) {
  static const auto next = reinterpret_cast<void (*)(void**, const void*, size_t)>(
      dlsym(RTLD_NEXT, "__sanitizer_start_switch_fiber"));
  static void* main_bottom = nullptr;
  static size_t main_size = 0;
  if (main_size == 0) {
    pthread_attr_t attributes;
    pthread_getattr_np(pthread_self(), &attributes);
    pthread_attr_getstack(&attributes, &main_bottom, &main_size);
    pthread_attr_destroy(&attributes);
  }
  bottom == nullptr ? next(fake_stack, main_bottom, main_size) : next(fake_stack, bottom, size);
}
#endif
