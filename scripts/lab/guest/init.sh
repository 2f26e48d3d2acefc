#!/bin/busybox sh
# shellcheck shell=dash
# The guest's first process. Its root is in memory, with the host's /usr under an overlay, so nothing
# of the host's configuration applies. The kernel's command line sets $folder, the sandbox's folder.
set -eu
: "${folder:?}"

/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
modprobe -a virtio_pci virtio_console 9pnet_virtio 9p overlay

mount -t tmpfs -o mode=755 root /new
cd /new
mkdir -p proc sys dev run tmp var/tmp var/lib usr held .host .upper/lib .work ".$folder"
cp -a /etc .
cp -a /lib/modules .upper/lib
cp /agent.py /short_delays.so .
for name in bin sbin lib lib64; do ln -s "usr/$name" "$name"; done
ln -s ../run var/run
options=trans=virtio,version=9p2000.L,msize=512000
mount -t 9p -o "$options,ro,cache=loose" usr .host
mount -t overlay -o lowerdir=.host,upperdir=.upper,workdir=.work usr usr
mount -t 9p -o "$options" folder ".$folder"
mount -t hugetlbfs -o pagesize=1G,min_size=1G none held
for name in proc sys dev; do mount -o move "/$name" "$name"; done

# DPDK loads every driver that is installed, which would make each start four times as long.
for drivers in usr/lib/*/dpdk/pmds-*; do
  mount -t tmpfs -o mode=755 drivers "$drivers"
  for name in bus_pci bus_vdev mempool_ring net_af_packet net_af_xdp net_e1000 net_memif net_null \
    net_tap net_virtio net_vmxnet3; do
    cp -a ".host/${drivers#usr/}/librte_$name".so* "$drivers"
  done
done

# systemd is to start only the agent, and later what a test asks for.
for name in system system-generators; do mount -t tmpfs -o mode=755 none "usr/lib/systemd/$name"; done
cat >etc/systemd/system/agent.service <<END
[Unit]
DefaultDependencies=no
[Service]
ExecStart=/usr/bin/python3 -I -S /agent.py
Environment=LD_PRELOAD=/short_delays.so
StandardOutput=tty
END
exec switch_root /new /usr/lib/systemd/systemd --unit=agent.service --log-target=console \
  --log-level=notice
