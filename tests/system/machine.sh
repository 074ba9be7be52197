# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# A guest whose root disk holds $system, with nine empty disks beside it.

BOOT_SECONDS=900

# make_image IMAGE ROOT-DEVICE: of $system, which is trimmed for it.
make_image() {
	cp -r --no-preserve=ownership "$here/root/." "$system"
	cp "$ROOT"/{tests/vm/lib/assert.sh,Documentation/admin-guide.rst} "$system/opt/checks"
	echo server >"$system/etc/hostname"
	echo "$2 / ext4 defaults 0 0" >"$system/etc/fstab"
	in_system "$system" systemd-machine-id-setup
	in_system "$system" systemctl enable checks.service
	# Emulation is slow enough without them.
	in_system "$system" systemctl mask getty.target timers.target \
		e2scrub_reap.service ldconfig.service lvm2-monitor.service modprobe@.service \
		systemd-{binfmt,hwdb-update,sysusers,random-seed,update-utmp,sysctl}.service \
		dev-{hugepages,mqueue}.mount sys-kernel-{config,debug,tracing}.mount
	find "$system/usr/lib/systemd/system-generators" -type f ! -name "*fstab*" -delete
	rm -rf "$system"/usr/src/linux-headers-* "$system/usr/lib/gcc"
	mke2fs -q -t ext4 -E lazy_itable_init=0 -d "$system" "$1" 2G
}

make_machine() {
	local disk

	make_image "$work/root.img" /dev/vda
	for disk in {1..9}; do
		truncate -s 1T "$work/disk-$disk"
	done
}

# make_root_initramfs RELEASE: it names the disks and mounts the root.
make_root_initramfs() {
	local tree=$work/initramfs-$1 action module n=10

	mkdir -p "$tree"
	cache_entry busybox fill_busybox
	cp "$CACHE/busybox/busybox" "$here/init" "$tree"
	while read -r action module _; do
		[[ $action != insmod ]] || cp "$module" "$tree/$((n++))-${module##*/}"
	done < <(modprobe -C /dev/null -d "$system" -S "$1" --show-depends \
		-a virtio_pci virtio_blk virtio_scsi sd_mod crc32c_generic ext4 | awk '!seen[$0]++')
	(cd "$tree" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs"
}

# boot_machine SCRIPT KERNEL-DIR DISK...: runs root/opt/checks/SCRIPT.sh with
# the disks in this order on a SCSI bus.  "late:DISK" is on NVMe instead, and so
# hidden until the script loads that driver.  With $INITRD there is no other disk, and
# $APPEND has to name the root.
boot_machine() {
	local script=$1 kernel=$2 console=$results/$step_name.console
	local output=$work/$step_name.output probed disk lun=0 status=0 qemu append

	shift 2
	[[ ${INITRD-} ]] || make_root_initramfs "$(<"$kernel/release")"
	append="console=ttyS0 panic=-1 oops=panic loglevel=5 mitigations=off no_timer_check"
	append+=" tsc=reliable cryptomgr.notests"
	# Programs at fixed addresses are translated once, not at each start.
	append+=" norandmaps init_on_alloc=0 audit=0 apparmor=0"
	append+=" modprobe.blacklist=nvme systemd.setenv=CHECKS=$script ${APPEND-}"
	qemu=(qemu-system-x86_64 -M q35 -m 2048 -smp 2 -nodefaults -no-user-config
		-display none -no-reboot -serial "file:$console" -serial "file:$output"
		-kernel "$kernel/image" -initrd "${INITRD:-$work/initramfs}" -append "$append"
		-device virtio-scsi-pci)
	[[ ${INITRD-} ]] || qemu+=(-drive "file=$work/root.img,format=raw,if=virtio,cache=unsafe")
	# tests/vm/run finds out whether KVM works.
	probed=$CACHE/accelerator-$(</proc/sys/kernel/random/boot_id)/name
	if grep -qsx kvm "$probed"; then
		qemu+=(-accel kvm -cpu host)
	else
		# tests/vm/host/qemu.sh says why there is no cx16.
		qemu+=(-accel "tcg,thread=multi" -cpu "qemu64,+rdrand,-cx16")
	fi
	for disk; do
		qemu+=(-drive "file=$work/disk-${disk#*:},id=d$lun,format=raw,if=none,cache=unsafe,discard=unmap")
		case $disk in
		late:*) qemu+=(-device "nvme,drive=d$lun,serial=late${disk#*:}") ;;
		*) qemu+=(-device "scsi-hd,drive=d$lun,scsi-id=0,lun=$lun,serial=disk$disk") ;;
		esac
		lun=$((lun + 1))
	done

	timeout --foreground -s KILL "$BOOT_SECONDS" setpriv --pdeathsig KILL "${qemu[@]}" \
		</dev/null || status=$?
	tr -d '\r' <"$output"
	((status == 0)) || die "the guest hung, or QEMU failed (status $status)"
	grep -aq '^all checks passed' "$output" || die "the checks did not get to their end"
	! grep -aE 'WARNING:|BUG:|Oops|Kernel panic|ordering cycle|I/O error, dev|could not be written' \
		"$console" || die "the console shows these faults"
	[[ $script == *-cut ]] || grep -aq 'reboot: Restarting system' "$console" ||
		die "the guest did not reboot"
}
