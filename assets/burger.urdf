<?xml version="1.0"?>
<!-- Built to the TurtleBot3 Burger's published figures: wheels of radius 0.033 m, a track of 0.160 m and 1.0 kg.
     The shape, the inertia, the torque and the two casters are ours. White parts take the team's colour. -->
<robot name="burger">
  <link name="base">
    <inertial>
      <mass value="0.9"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.003" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.105" length="0.12"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.07 0 -0.0208"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.07 0 -0.0208"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <contact><lateral_friction value="0"/></contact>
    <visual>
      <origin xyz="0 0 0.05"/>
      <geometry><box size="0.09 0.1 0.13"/></geometry>
      <material name="electronics"><color rgba="0.3 0.32 0.36 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0 0.02"/>
      <geometry><cylinder radius="0.069" length="0.008"/></geometry>
      <material name="team"><color rgba="1 1 1 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0 0.07"/>
      <geometry><cylinder radius="0.069" length="0.008"/></geometry>
      <material name="team"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.12"/>
      <geometry><cylinder radius="0.069" length="0.008"/></geometry>
      <material name="team"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.14"/>
      <geometry><cylinder radius="0.026" length="0.032"/></geometry>
      <material name="lidar"><color rgba="0.36 0.38 0.43 1"/></material>
    </visual>
  </link>

  <link name="left_wheel">
    <inertial>
      <mass value="0.05"/>
      <inertia ixx="3e-05" iyy="4e-05" izz="3e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.033"/></geometry>
    </collision>
    <contact><lateral_friction value="1.5"/></contact>
    <visual>
      <origin xyz="0 0 0" rpy="1.5707963 0 0"/>
      <geometry><cylinder radius="0.033" length="0.018"/></geometry>
      <material name="tyre"><color rgba="0.1 0.1 0.11 1"/></material>
    </visual>
  </link>
  <joint name="left_wheel" type="continuous">
    <parent link="base"/><child link="left_wheel"/>
    <origin xyz="0 0.08 0"/><axis xyz="0 1 0"/>
    <limit effort="0.06" velocity="100"/>
  </joint>

  <link name="right_wheel">
    <inertial>
      <mass value="0.05"/>
      <inertia ixx="3e-05" iyy="4e-05" izz="3e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.033"/></geometry>
    </collision>
    <contact><lateral_friction value="1.5"/></contact>
    <visual>
      <origin xyz="0 0 0" rpy="1.5707963 0 0"/>
      <geometry><cylinder radius="0.033" length="0.018"/></geometry>
      <material name="tyre"/>
    </visual>
  </link>
  <joint name="right_wheel" type="continuous">
    <parent link="base"/><child link="right_wheel"/>
    <origin xyz="0 -0.08 0"/><axis xyz="0 1 0"/>
    <limit effort="0.06" velocity="100"/>
  </joint>
</robot>
