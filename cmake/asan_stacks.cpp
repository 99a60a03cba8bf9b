// Mends what SystemC 2.3.4 tells AddressSanitizer of its stacks. Without this, an exception on the
// main stack leaves that poisoned, and later calls get false reports.
#ifdef __SANITIZE_ADDRESS__
#include <dlfcn.h>
#include <pthread.h>
#include <sanitizer/asan_interface.h>

#include <cstddef>
#include <cstdlib>

namespace {

struct Stack {
  char* bottom = nullptr;
  size_t size = 0;
};

Stack find_main_stack() {
  pthread_attr_t attributes;
  pthread_getattr_np(pthread_self(), &attributes);
  void* bottom = nullptr;
  size_t size = 0;
  pthread_attr_getstack(&attributes, &bottom, &size);
  pthread_attr_destroy(&attributes);
  return {static_cast<char*>(bottom), size};
}

// These are found at the start, since that allocates, which a forked child must not.
const Stack main_stack = find_main_stack();
const auto next_start_switch = reinterpret_cast<void (*)(void**, const void*, size_t)>(
    dlsym(RTLD_NEXT, "__sanitizer_start_switch_fiber"));
const auto next_no_return =
    reinterpret_cast<void (*)()>(dlsym(RTLD_NEXT, "__asan_handle_no_return"));

}  // namespace

// It gives no bounds when it switches to the main stack.
extern "C" void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, size_t size) {
  bottom == nullptr ? next_start_switch(fake_stack, main_stack.bottom, main_stack.size)
                    : next_start_switch(fake_stack, bottom, size);
}

// It does not tell of the switch when a thread ends. So that is made up for before each throw from
// the main stack, and before the search for leaks at the exit.
__attribute__((no_sanitize_address)) static void tell_of_main_stack() {
  const char* const frame = static_cast<char*>(__builtin_frame_address(0));
  if (frame >= main_stack.bottom && frame < main_stack.bottom + main_stack.size) {
    void* fake_stack = nullptr;
    __sanitizer_start_switch_fiber(&fake_stack, nullptr, 0);
    __sanitizer_finish_switch_fiber(fake_stack, nullptr, nullptr);
  }
}

[[maybe_unused]] static const int at_exit = std::atexit(tell_of_main_stack);

extern "C" __attribute__((no_sanitize_address)) void __asan_handle_no_return() {
  tell_of_main_stack();
  if (next_no_return != nullptr) next_no_return();
}
#endif
