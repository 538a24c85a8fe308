<robot name="arm">
<link name="base"/>
<link name="upper"><inertial><origin xyz="0 0 0.1" rpy="0.1 0 0"/><mass value="1"/>
<inertia ixx="1" iyy="1" izz="1" ixy="0"/></inertial>
<visual><geometry><box size="0.1 0.1 0.3"/></geometry></visual></link>
<link name="hand"><visual><geometry><cylinder radius="0.1" length="0.3"/></geometry></visual></link>
<joint name="shoulder" type="revolute"><parent link="base"/><child link="upper"/><axis xyz="0 1 0"/>
<limit lower="-1" upper="1" effort="2"/><dynamics damping="0.1"/></joint>
<joint name="wrist" type="fixed"><parent link="upper"/><child link="hand"/><origin rpy="0 3.14 0"/></joint>
<frame name="tip" link="hand" xyz="0 0 0.1"/>
</robot>
