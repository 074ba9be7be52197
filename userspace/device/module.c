// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <libkmod.h>
#include <string.h>
#include <sys/utsname.h>

#include "base/diag.h"
#include "device/module.h"

/* The kernel has run modprobe, but keeps the outcome to itself. Returns an errno. */
static int try_loading(void)
{
	struct kmod_ctx *context = must(kmod_new(NULL, NULL));
	struct kmod_module *module;
	int error;

	kmod_set_log_priority(context, 0);
	error = kmod_module_new_from_name(context, "dm_adaptstripe", &module);
	if (!error) {
		error = kmod_module_probe_insert_module(module, 0, NULL, NULL, NULL, NULL);
		kmod_module_unref(module);
	}
	kmod_unref(context);
	return -error;
}

int module_explain_absence(void)
{
	int error = try_loading();
	struct utsname system;

	uname(&system);
	if (error == EKEYREJECTED || error == ENOKEY)
		return fail(EXIT_UNAVAILABLE,
			    "the kernel rejects the signature of the dm-adaptstripe module, as it does under Secure Boot; enrol the key with 'mokutil --import /var/lib/dkms/mok.pub' and reboot");
	if (error == ENOENT)
		return fail(EXIT_UNAVAILABLE,
			    "the dm-adaptstripe module is not loaded, and there is none for kernel %s; install adaptstripe-dkms and that kernel's headers",
			    system.release);
	return fail(EXIT_UNAVAILABLE,
		    "the dm-adaptstripe module is not loaded, and the kernel could not load it (%s); see what 'modprobe dm-adaptstripe' says",
		    error > 0 ? strerror(error) : "no reason given");
}
