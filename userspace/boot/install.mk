# SPDX-License-Identifier: GPL-2.0-only
#
# Installing and packaging, for the top-level Makefile.

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/adaptstripe
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UDEVRULESDIR ?= $(PREFIX)/lib/udev/rules.d
UNITDIR ?= $(PREFIX)/lib/systemd/system
LIBEXECDIR ?= $(PREFIX)/libexec/adaptstripe
# DKMS looks nowhere else, whatever the prefix.
DKMSDIR ?= /usr/src

version := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
module_dir = $(DESTDIR)$(DKMSDIR)/adaptstripe-$(version)
module_sources = dkms.conf Kbuild $(wildcard dm-adaptstripe/*.[ch] dm-adaptstripe/*/*.[ch])
units = $(basename $(notdir $(wildcard userspace/boot/*.service.in userspace/boot/*.timer.in)))
documents = $(wildcard Documentation/*.rst Documentation/*.svg)
rules = 64-adaptstripe.rules
nbd_dir = $(DESTDIR)$(UNITDIR)/nbd@.service.d

define help +=

make install      the tool, its boot files, and the module's source for DKMS
make install-hooks  the hooks for the initramfs and for kernel updates
make uninstall    remove all that; these take DESTDIR and PREFIX
make deb          Debian packages of the same, in $(BUILD)/deb
endef

# SOURCE:PLACE.  The programs that run these look nowhere else, whatever the prefix.
hooks = initramfs-hook.in:/usr/share/initramfs-tools/hooks/adaptstripe \
	initramfs-script:/usr/share/initramfs-tools/scripts/local-top/adaptstripe \
	initramfs-script:/usr/share/initramfs-tools/scripts/local-block/adaptstripe \
	dracut-module.in:/usr/lib/dracut/modules.d/90adaptstripe/module-setup.sh \
	kernel-hook.in:/etc/kernel/postinst.d/zz-adaptstripe \
	headers-hook.in:/etc/kernel/header_postinst.d/zz-adaptstripe \
	apt.conf.in:/etc/apt/apt.conf.d/60adaptstripe
helpers = check-kernels needed-at-boot

fill_in = sed 's|@SBINDIR@|$(SBINDIR)|g; s|@LIBEXECDIR@|$(LIBEXECDIR)|g'

# $(call install_template,NAME,DIRECTORY)
install_template = $(fill_in) "userspace/boot/$(1).in" | \
	install -D -m 644 /dev/stdin "$(DESTDIR)$(2)/$(1)"

.PHONY: install install-tool install-dkms install-hooks uninstall deb check-sbindir

install: install-tool install-dkms

# udev and systemd each have their own ideas about any other character.
check-sbindir:
	@for path in "$(SBINDIR)" "$(LIBEXECDIR)"; do \
		case $$path in [!/]* | *[!A-Za-z0-9/._+-]*) \
			echo "'$$path' must be an absolute path of letters, digits and /._+-" >&2; \
			exit 1;; \
		esac; \
	done

install-tool: check-sbindir tool
	install -D -m 755 "$$BUILD/adaptstripe" "$(DESTDIR)$(SBINDIR)/adaptstripe"
	install -D -m 644 -t "$(DESTDIR)$(MANDIR)/man8" userspace/adaptstripe.8
	install -D -m 644 -t "$(DESTDIR)$(DOCDIR)" $(documents)
	install -D -m 644 userspace/adaptstripe.bash "$(DESTDIR)$(COMPLETIONDIR)/adaptstripe"
	install -D -m 644 userspace/boot/nbd.conf "$(nbd_dir)/adaptstripe.conf"
	$(call install_template,$(rules),$(UDEVRULESDIR))
	for unit in $(units); do $(call install_template,$$unit,$(UNITDIR)) || exit; done

install-dkms: check-sbindir
	for file in $(module_sources); do \
		install -D -m 644 "$$file" "$(module_dir)/$$file" || exit; \
	done

install-hooks: check-sbindir
	install -D -m 755 -t "$(DESTDIR)$(LIBEXECDIR)" $(helpers:%=userspace/boot/%)
	for hook in $(hooks); do \
		source=userspace/boot/$${hook%:*} mode=644; \
		[ "$$(head -c 2 $$source)" != '#!' ] || mode=755; \
		$(fill_in) $$source | install -D -m $$mode /dev/stdin "$(DESTDIR)$${hook#*:}" || exit; \
	done

uninstall:
	for hook in $(hooks); do rm -f "$(DESTDIR)$${hook#*:}"; done
	rm -f $(helpers:%="$(DESTDIR)$(LIBEXECDIR)/%")
	rm -f "$(DESTDIR)$(SBINDIR)/adaptstripe" "$(DESTDIR)$(MANDIR)/man8/adaptstripe.8" \
		"$(DESTDIR)$(COMPLETIONDIR)/adaptstripe" "$(DESTDIR)$(UDEVRULESDIR)/$(rules)" \
		"$(nbd_dir)/adaptstripe.conf" $(units:%="$(DESTDIR)$(UNITDIR)/%") \
		$(patsubst Documentation/%,"$(DESTDIR)$(DOCDIR)/%",$(documents))
	rm -rf "$(module_dir)"
	rmdir "$(nbd_dir)" "$(DESTDIR)$(DOCDIR)" "$(DESTDIR)$(LIBEXECDIR)" \
		"$(DESTDIR)/usr/lib/dracut/modules.d/90adaptstripe" 2>/dev/null || true

# In a copy, as dpkg-buildpackage writes into the source tree and its parent.
deb:
	rm -rf "$$BUILD/deb"
	mkdir -p "$$BUILD/deb/source"
	cp -r COPYING Documentation Kbuild Makefile debian dkms.conf dm-adaptstripe scripts \
		userspace "$$BUILD/deb/source"
	cd "$$BUILD/deb/source" && env -u BUILD -u MAKEFLAGS -u DESTDIR \
		dpkg-buildpackage --build=binary --no-sign
	rm -rf "$$BUILD/deb/source"
	@ls "$$BUILD"/deb/*.deb
