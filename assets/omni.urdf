<?xml version="1.0"?>
<!-- A 1 kg holonomic body of radius 0.1 m on three frictionless feet, moved by a bounded force.
     Its wheels are only drawn. White parts take the team's colour. -->
<robot name="omni">
  <link name="base">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.0028" iyy="0.0028" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.02"/>
      <geometry><cylinder radius="0.1" length="0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.07 0 -0.023"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.035 0.0606 -0.023"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.035 -0.0606 -0.023"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <contact><lateral_friction value="0"/></contact>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.1" length="0.025"/></geometry>
      <material name="team"><color rgba="1 1 1 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0 0.058"/>
      <geometry><box size="0.07 0.07 0.012"/></geometry>
      <material name="deck"><color rgba="0.96 0.96 0.92 1"/></material>
    </visual>
    <visual>
      <origin xyz="0.07 0 -0.005" rpy="0 1.5707963 0"/>
      <geometry><cylinder radius="0.03" length="0.024"/></geometry>
      <material name="tyre"><color rgba="0.1 0.1 0.11 1"/></material>
    </visual>
    <visual>
      <origin xyz="-0.035 0.0606 -0.005" rpy="0 1.5707963 2.0944"/>
      <geometry><cylinder radius="0.03" length="0.024"/></geometry>
      <material name="tyre"/>
    </visual>
    <visual>
      <origin xyz="-0.035 -0.0606 -0.005" rpy="0 1.5707963 -2.0944"/>
      <geometry><cylinder radius="0.03" length="0.024"/></geometry>
      <material name="tyre"/>
    </visual>
  </link>
</robot>
