# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Starts and stops the guest that $header describes.
#
# It has three serial ports: the kernel's console, the output of the case, and
# the control line to guest/agent.  Unlike virtio they are synchronous, so using
# them does not let virtual time run on, and what the guest wrote before a
# control message is in the log when that message arrives.

BOOT_SECONDS=180

qemu_pid=

# QEMU's options escape a comma by doubling it.
share() {
	qemu+=(-virtfs "local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap${3-}")
}

# qemu_command ACCELERATOR MODE: sets $qemu, but for the serial ports.
qemu_command() {
	local memory=${header[memory_mib]} disk
	local append="console=ttyS0 loglevel=5 printk.devkmsg=on panic=-1 oops=panic"

	append+=" mitigations=off no_timer_check tsc=reliable cryptomgr.notests"
	append+=" agent_mode=$2 agent_clock=${header[clock]}"
	# Leave about as much free after KASAN's shadow and lockdep's tables.
	[[ $KERNEL != debug ]] || memory=$((memory * 3 / 2 + 128))

	qemu=(setpriv --pdeathsig KILL qemu-system-x86_64 -M q35 -m "$memory"
		-nodefaults -no-user-config -display none -no-reboot
		-kernel "$kernel_dir/image" -initrd "$stage/initramfs.cpio"
		-append "$append")
	# No cx16: QEMU 7.2's cmpxchg16b can leave junk in the flags, such as the trap flag.
	case $1 in
	kvm) qemu+=(-accel kvm -cpu host -smp 2) ;;
	tcg) qemu+=(-accel "tcg,thread=multi" -cpu "qemu64,+rdrand,-cx16" -smp 2) ;;
	virtual)
		qemu+=(-accel tcg -cpu "qemu64,+rdrand,-cx16"
			-icount "shift=0,sleep=off" -rtc clock=vm)
		;;
	esac
	share host / ,readonly=on
	share stage "$stage" ,readonly=on
	share results "$results"
	for disk in "$stage"/disk-*; do
		[[ -f $disk ]] || continue
		qemu+=(-drive "file=${disk//,/,,},format=raw,if=virtio,cache=unsafe,discard=unmap")
	done
}

# /dev/kvm can open and still not run a guest, as under some hypervisors.
probe_kvm() {
	local output

	qemu_command kvm probe
	output=$(timeout -s KILL 20 "${qemu[@]}" -serial stdio </dev/null 2>&1) || true
	if [[ $output == *"the probe booted"* ]]; then
		echo kvm
	else
		say "KVM does not boot a guest here; using emulation"
		echo tcg
	fi >"$1/name"
}

choose_accelerator() {
	local entry

	if [[ ${header[clock]} == virtual ]]; then
		accelerator=virtual
	elif [[ -r /dev/kvm && -w /dev/kvm ]]; then
		entry=accelerator-$(</proc/sys/kernel/random/boot_id)
		cache_entry "$entry" probe_kvm
		accelerator=$(<"$CACHE/$entry/name")
	else
		accelerator=tcg
	fi
}

make_disks() {
	local size n=100

	rm -f "$stage"/disk-*
	for size in ${header[disks]}; do
		truncate -s "$size" "$stage/disk-$((n++))"
	done
}

# guest_receive SECONDS: sets $message, to "timeout" or "gone" if none comes.
guest_receive() {
	local status=0

	read -r -t "$1" -u "$from_guest" message || status=$?
	if ((status > 128)); then
		message=timeout
	elif ((status)); then
		message=gone
	fi
}

guest_send() {
	echo "$*" >&"$to_guest"
}

# Succeeds once the agent is ready.  Appends to $stage/console and $stage/output.
guest_start() {
	local echo_fd

	choose_accelerator
	qemu_command "$accelerator" cases
	rm -f "$stage"/control.*
	mkfifo "$stage"/control.{in,out}
	if ((verbose)); then
		exec {echo_fd}> >(cat)
	else
		exec {echo_fd}>/dev/null
	fi
	# Held for reading too, so that writing to a dead guest is no SIGPIPE.
	exec {to_guest}<>"$stage/control.in"
	"${qemu[@]}" \
		-chardev "file,id=console,append=on,path=${stage//,/,,}/console" \
		-chardev "file,id=output,path=/dev/fd/$echo_fd,logappend=on,logfile=${stage//,/,,}/output" \
		-chardev stdio,id=control,signal=off \
		-serial chardev:console -serial chardev:output -serial chardev:control \
		<"$stage/control.in" >"$stage/control.out" 2>>"$stage/console" &
	qemu_pid=$!
	exec {from_guest}<"$stage/control.out" {echo_fd}>&-
	guest_receive $((BOOT_SECONDS * SLOWDOWN))
	[[ $message == ready ]] && echo "(booted)" >>"$stage/console"
}

guest_stop() {
	[[ $qemu_pid ]] || return 0
	{
		kill -KILL "$qemu_pid" || true
		wait "$qemu_pid" || true
	} 2>/dev/null
	exec {to_guest}>&- {from_guest}<&-
	qemu_pid=
}

guest_shell() {
	make_disks
	choose_accelerator
	qemu_command "$accelerator" shell
	timeout --foreground "${header[timeout]}" "${qemu[@]}" \
		-chardev stdio,id=console,signal=off,mux=on -mon console \
		-serial chardev:console
}
