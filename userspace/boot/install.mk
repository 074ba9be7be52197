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
make uninstall    remove them; both take DESTDIR and PREFIX
make deb          Debian packages of the same, in $(BUILD)/deb
endef

# $(call install_template,NAME,DIRECTORY)
install_template = sed 's|@SBINDIR@|$(SBINDIR)|' "userspace/boot/$(1).in" | \
	install -D -m 644 /dev/stdin "$(DESTDIR)$(2)/$(1)"

.PHONY: install install-tool install-dkms uninstall deb check-sbindir

install: install-tool install-dkms

# udev and systemd each have their own ideas about any other character.
check-sbindir:
	@case "$(SBINDIR)" in [!/]* | *[!A-Za-z0-9/._+-]*) \
		echo "'$(SBINDIR)' must be an absolute path of letters, digits and /._+-" >&2; \
		exit 1;; \
	esac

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

uninstall:
	rm -f "$(DESTDIR)$(SBINDIR)/adaptstripe" "$(DESTDIR)$(MANDIR)/man8/adaptstripe.8" \
		"$(DESTDIR)$(COMPLETIONDIR)/adaptstripe" "$(DESTDIR)$(UDEVRULESDIR)/$(rules)" \
		"$(nbd_dir)/adaptstripe.conf" $(units:%="$(DESTDIR)$(UNITDIR)/%") \
		$(patsubst Documentation/%,"$(DESTDIR)$(DOCDIR)/%",$(documents))
	rm -rf "$(module_dir)"
	rmdir "$(nbd_dir)" "$(DESTDIR)$(DOCDIR)" 2>/dev/null || true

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
