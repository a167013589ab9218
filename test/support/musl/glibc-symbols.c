/* What a Node that was built for glibc links to, and musl lacks. None of it is on portstate's way to the kernel. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

void *__libc_stack_end;
char __libc_single_threaded;
unsigned int __cpu_model[4];

int __cpu_indicator_init(void) { return 0; }
int __cxa_thread_atexit_impl(void) { return 0; }
const char *gnu_get_libc_version(void) { return ""; }
int fcntl64(int fd, int command, long argument) { return fcntl(fd, command, argument); }

int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void))
{
	return pthread_atfork(prepare, parent, child);
}

#define NEVER_CALLED(name) void name(void) { fputs(#name " has no stand-in\n", stderr); abort(); }
NEVER_CALLED(__strftime_l)
NEVER_CALLED(_dl_find_object)
NEVER_CALLED(arc4random)
NEVER_CALLED(backtrace)
NEVER_CALLED(backtrace_symbols)
NEVER_CALLED(backtrace_symbols_fd)
NEVER_CALLED(getcontext)
NEVER_CALLED(makecontext)
NEVER_CALLED(setcontext)
