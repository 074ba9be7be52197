# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: members that are NVMe-oF namespaces, over the loopback of the guest

need_module nvmet-tcp
need_module nvme-tcp
simdisk_create 2 preset=instant size=32M write_cache=1 log_entries=0
busybox ip link set lo up

subsystem=/sys/kernel/config/nvmet/subsystems/members
port=/sys/kernel/config/nvmet/ports/1

disconnect() {
	dmsetup remove_all
	[[ ! -e /sys/class/nvme/nvme0 ]] || echo 1 >/sys/class/nvme/nvme0/delete_controller
	rm -f $port/subsystems/members
	rmdir $port $subsystem/namespaces/* $subsystem
}

mkdir $subsystem $subsystem/namespaces/{1,2} $port
trap disconnect EXIT
echo 1 >$subsystem/attr_allow_any_host
for i in 1 2; do
	echo -n "${SIMDISKS[i - 1]}" >$subsystem/namespaces/$i/device_path
	echo 1 >$subsystem/namespaces/$i/enable
done
echo tcp >$port/addr_trtype
echo ipv4 >$port/addr_adrfam
echo 127.0.0.1 >$port/addr_traddr
echo 4420 >$port/addr_trsvcid
ln -s $subsystem $port/subsystems/members

echo transport=tcp,traddr=127.0.0.1,trsvcid=4420,nqn=members >/dev/nvme-fabrics
wait_for 20 test -b /dev/nvme0n1 -a -b /dev/nvme0n2
MEMBERS=(/dev/nvme0n1 /dev/nvme0n2)
check_stack $((32 * MIB)) 64
