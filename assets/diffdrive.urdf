<?xml version="1.0"?>
<!-- A 1 kg round robot of radius 0.1 m. The base frame is on the axle, 0.035 m above the floor; +x is forward.
     Wheels collide as spheres, since cylinders overshoot the commanded speed.
     White parts take the team's colour. -->
<robot name="diffdrive">
  <link name="base">
    <inertial>
      <mass value="0.86"/>
      <inertia ixx="0.0022" iyy="0.0022" izz="0.0036" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.02"/>
      <geometry><cylinder radius="0.1" length="0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.075 0 -0.0228"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.075 0 -0.0228"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
    <contact><lateral_friction value="0"/></contact>
    <visual>
      <origin xyz="0 0 0.008"/>
      <geometry><box size="0.16 0.1 0.06"/></geometry>
      <material name="chassis"><color rgba="0.3 0.32 0.36 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.1" length="0.024"/></geometry>
      <material name="team"><color rgba="1 1 1 1"/></material>
    </visual>
    <visual>
      <origin xyz="0 0 0.068"/>
      <geometry><cylinder radius="0.075" length="0.012"/></geometry>
      <material name="team"/>
    </visual>
    <visual>
      <origin xyz="-0.015 0 0.087"/>
      <geometry><cylinder radius="0.022" length="0.026"/></geometry>
      <material name="lidar"><color rgba="0.36 0.38 0.43 1"/></material>
    </visual>
    <visual>
      <origin xyz="0.062 0 0.073"/>
      <geometry><box size="0.04 0.06 0.022"/></geometry>
      <material name="camera"><color rgba="0.96 0.96 0.92 1"/></material>
    </visual>
  </link>

  <link name="left_wheel">
    <inertial>
      <mass value="0.07"/>
      <inertia ixx="0.00004" iyy="0.00005" izz="0.00004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><geometry><sphere radius="0.035"/></geometry></collision>
    <contact><lateral_friction value="1.5"/></contact>
    <visual>
      <origin rpy="1.5707963 0 0"/>
      <geometry><cylinder radius="0.035" length="0.024"/></geometry>
      <material name="tyre"><color rgba="0.1 0.1 0.11 1"/></material>
    </visual>
  </link>
  <joint name="left_wheel" type="continuous">
    <parent link="base"/><child link="left_wheel"/>
    <origin xyz="0 0.065 0"/><axis xyz="0 1 0"/>
    <limit effort="0.1" velocity="100"/>
  </joint>

  <link name="right_wheel">
    <inertial>
      <mass value="0.07"/>
      <inertia ixx="0.00004" iyy="0.00005" izz="0.00004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><geometry><sphere radius="0.035"/></geometry></collision>
    <contact><lateral_friction value="1.5"/></contact>
    <visual>
      <origin rpy="1.5707963 0 0"/>
      <geometry><cylinder radius="0.035" length="0.024"/></geometry>
      <material name="tyre"/>
    </visual>
  </link>
  <joint name="right_wheel" type="continuous">
    <parent link="base"/><child link="right_wheel"/>
    <origin xyz="0 -0.065 0"/><axis xyz="0 1 0"/>
    <limit effort="0.1" velocity="100"/>
  </joint>
</robot>
